-- A synthetic SQLite database of format 1. Every later release must open it, so never edit it.
BEGIN TRANSACTION;
CREATE TABLE bookings (
	id INTEGER NOT NULL,
	code TEXT NOT NULL,
	boarding_code TEXT NOT NULL,
	key_hash TEXT,
	request_hash TEXT,
	stop TEXT NOT NULL,
	stop_name TEXT NOT NULL,
	lat DOUBLE NOT NULL,
	lon DOUBLE NOT NULL,
	seats INTEGER NOT NULL,
	fare DOUBLE NOT NULL,
	taxi_fare DOUBLE,
	currency TEXT NOT NULL,
	walk_up BOOLEAN NOT NULL,
	booked_at DATETIME NOT NULL,
	ready_at DATETIME NOT NULL,
	missed INTEGER NOT NULL,
	first_departure DATETIME NOT NULL,
	departure DATETIME NOT NULL,
	status TEXT NOT NULL,
	reason TEXT,
	promised BOOLEAN NOT NULL,
	pinned_bus TEXT,
	trip_id INTEGER,
	arrives_at DATETIME,
	name TEXT,
	contact TEXT,
	rating INTEGER,
	comment TEXT,
	erased BOOLEAN NOT NULL,
	PRIMARY KEY (id),
	FOREIGN KEY(trip_id) REFERENCES trips (id)
);
INSERT INTO "bookings" VALUES(1,'aa50084b324e3f85fa3af69b430744dd','GN8MDY',NULL,NULL,'A','Old Town',30.6,104.0,2,20.0,60.0,'CNY',0,'2030-03-01 14:40:00.000000','2030-03-01 15:00:00.000000',0,'2030-03-01 15:00:00.000000','2030-03-01 15:00:00.000000','boarded',NULL,0,NULL,1,'2030-03-01 15:20:00.000000','Synthetic Passenger',NULL,NULL,NULL,0);
INSERT INTO "bookings" VALUES(2,'867dd65ac20e8e6ca8bbee9143091185','44HX46',NULL,NULL,'B','Café Quarter',30.62,104.02,1,25.0,75.0,'CNY',0,'2030-03-01 14:40:00.000000','2030-03-01 15:00:00.000000',0,'2030-03-01 15:00:00.000000','2030-03-01 15:00:00.000000','confirmed',NULL,0,NULL,1,'2030-03-01 15:26:00.000000',NULL,NULL,NULL,NULL,0);
INSERT INTO "bookings" VALUES(3,'6ff47d98739287fba2fa015a0c7cae44','QJVKDJ',NULL,NULL,'D','=1+1',30.66,103.97,1,12.5,NULL,'CNY',0,'2030-03-01 14:40:00.000000','2030-03-01 15:00:00.000000',0,'2030-03-01 15:00:00.000000','2030-03-01 15:00:00.000000','cancelled',NULL,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0);
INSERT INTO "bookings" VALUES(4,'7b42d4c9c5c00a01389a910e1776602e','XF9MVM',NULL,NULL,'C','<script>alert(1)</script>',30.58,104.05,1,30.0,NULL,'CNY',0,'2030-03-01 14:55:00.000000','2030-03-01 15:30:00.000000',0,'2030-03-01 15:30:00.000000','2030-03-01 15:30:00.000000','waiting',NULL,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,0);
CREATE TABLE departures (
	departure DATETIME NOT NULL,
	published_at DATETIME,
	method TEXT,
	warning TEXT,
	PRIMARY KEY (departure)
);
INSERT INTO "departures" VALUES('2030-03-01 15:00:00.000000','2030-03-01 14:55:00.000000','auto',NULL);
CREATE TABLE events (
	id INTEGER NOT NULL,
	at DATETIME NOT NULL,
	actor TEXT NOT NULL,
	action TEXT NOT NULL,
	detail TEXT NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "events" VALUES(1,'2030-03-01 14:55:00.000000','(clock)','published','Published the 23:00 departure of 01 Mar: 3 seats confirmed, 0 moved, 0 declined; 1 bus.');
INSERT INTO "events" VALUES(2,'2030-03-01 14:55:00.000000','driver','boarded','GN8MDY boarded Bus 1.');
INSERT INTO "events" VALUES(3,'2030-03-01 14:55:00.000000','dispatcher','out_of_service','Took Bus 2 out of service.');
CREATE TABLE out_of_service (
	bus TEXT NOT NULL,
	since DATETIME NOT NULL,
	PRIMARY KEY (bus)
);
INSERT INTO "out_of_service" VALUES('Bus 2','2030-03-01 14:55:00.000000');
CREATE TABLE owlbus_format (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT owlbus_format_pkc PRIMARY KEY (version_num)
);
INSERT INTO "owlbus_format" VALUES('1');
CREATE TABLE sessions (
	token_hash TEXT NOT NULL,
	name TEXT NOT NULL,
	expires_at DATETIME NOT NULL,
	PRIMARY KEY (token_hash),
	FOREIGN KEY(name) REFERENCES staff (name) ON DELETE CASCADE
);
CREATE TABLE staff (
	name TEXT NOT NULL,
	role TEXT NOT NULL,
	password_hash TEXT NOT NULL,
	PRIMARY KEY (name)
);
INSERT INTO "staff" VALUES('dispatcher','dispatcher','$argon2id$v=19$m=19456,t=2,p=1$s+FI2n1FTr9PoJ1VquDcjw$UfQAdj0IlblCOdWoHnJALChyODTwPrn+Rla4j3HXb8w');
INSERT INTO "staff" VALUES('driver','driver','$argon2id$v=19$m=19456,t=2,p=1$s+FI2n1FTr9PoJ1VquDcjw$UfQAdj0IlblCOdWoHnJALChyODTwPrn+Rla4j3HXb8w');
CREATE TABLE trips (
	id INTEGER NOT NULL,
	departure DATETIME NOT NULL,
	bus TEXT NOT NULL,
	seats INTEGER NOT NULL,
	leaves_at DATETIME NOT NULL,
	due_back_at DATETIME NOT NULL,
	route JSON NOT NULL,
	km DOUBLE NOT NULL,
	cost DOUBLE NOT NULL,
	ended_at DATETIME,
	ending TEXT,
	PRIMARY KEY (id),
	FOREIGN KEY(departure) REFERENCES departures (departure)
);
INSERT INTO "trips" VALUES(1,'2030-03-01 15:00:00.000000','Bus 1',6,'2030-03-01 15:00:00.000000','2030-03-01 15:50:00.000000','[{"lat": 30.6, "lon": 104.0, "name": "Old Town", "id": "A", "arrives_at": "2030-03-01T15:20:00+00:00"}, {"lat": 30.62, "lon": 104.02, "name": "Caf\u00e9 Quarter", "id": "B", "arrives_at": "2030-03-01T15:26:00+00:00"}]',25.0,22.5,NULL,NULL);
CREATE UNIQUE INDEX one_open_trip_per_bus ON trips (bus) WHERE ended_at IS NULL;
CREATE INDEX trips_by_departure ON trips (departure);
CREATE UNIQUE INDEX bookings_by_boarding_code ON bookings (boarding_code);
CREATE UNIQUE INDEX bookings_by_code ON bookings (code);
CREATE INDEX bookings_by_departure ON bookings (departure);
CREATE UNIQUE INDEX bookings_by_key ON bookings (key_hash);
CREATE INDEX bookings_by_status ON bookings (status, departure);
CREATE INDEX bookings_by_trip ON bookings (trip_id);
CREATE INDEX bookings_to_erase ON bookings (erased, departure);
COMMIT;
