"""Random bookings, cancellations, breakdowns, moves and clock steps, also in the middle of a solve."""

from contextlib import suppress
from datetime import timedelta

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from owlbus.service.desk import changes, fleet, schedule, trips
from owlbus.service.desk.refusals import RefusalError
from owlbus.service.planning import moves
from owlbus.service.planning.publishing import publish_now
from owlbus.service.planning.scheduler import tick
from tests.service.invariants import faults
from tests.service.world import World, empty

PARTY = st.tuples(st.sampled_from("ABCD"), st.integers(1, 5))
BUS = st.sampled_from(["Bus 1", "Bus 2", "Bus 3"])
PICK = st.integers(0, 99)
STATE = """SELECT b.code, b.seats, b.fare, b.status, b.reason, b.trip_id, t.bus
           FROM bookings b LEFT JOIN trips t ON t.id = b.trip_id"""


class Night(RuleBasedStateMachine):
    def __init__(self, database):
        super().__init__()
        self.database = database
        self.tickets = []
        self.cancelled = set()
        self.before = {}
        # Who may have lost a confirmed seat in this step, because somebody asked for that.
        self.touched = set()

    @initialize(
        policy=st.sampled_from(["everyone", "profit"]),
        cap=st.sampled_from([None, 27, 40]),
        parties=st.lists(PARTY, min_size=2, max_size=6),
    )
    def open(self, policy, cap, parties):
        empty(self.database)
        self.world = World(self.database, rules={"policy": policy, "max_ride_min": cap, "max_wait_min": 45})
        self.service = self.world.service
        self.book(parties)

    def pick(self, index):
        return self.tickets[-1 - index % min(len(self.tickets), 8)]

    @rule(parties=st.lists(PARTY, min_size=1, max_size=4))
    def book(self, parties):
        self.tickets += [self.world.book(*party) for party in parties]

    @rule(party=PARTY, bus=st.none() | BUS)
    def walk_up(self, party, bus):
        with suppress(RefusalError):
            request = moves.WalkUp(stop=party[0], seats=party[1], bus=bus)
            self.tickets.append(moves.add_walk_up(self.service, request, None, "dispatcher"))

    @rule(index=PICK)
    def cancel(self, index):
        with suppress(RefusalError):
            self.cancelled.add(changes.cancel(self.service, self.pick(index).code).code)

    @rule(bus=BUS, everyone=st.booleans())
    def break_down(self, bus, everyone):
        self.touched |= {code for code, row in self.before.items() if row.bus == bus}
        moves.take_out_of_service(self.service, bus, "dispatcher", everyone=everyone)

    @rule(bus=BUS)
    def repair(self, bus):
        fleet.restore_bus(self.service, bus, "dispatcher")

    @rule(index=PICK, bus=st.none() | BUS, later=st.booleans())
    def move(self, index, bus, later):
        ticket = self.pick(index)
        self.touched.add(ticket.code)
        departure = schedule.open_slots(self.service, 1)[0].leaves_at if later else None
        with suppress(RefusalError):
            placement = moves.Placement(bus=bus, departure=departure)
            moves.place_party(self.service, ticket.boarding_code, placement, "dispatcher")

    @rule(index=PICK, came=st.booleans())
    def check_in(self, index, came):
        ticket = self.pick(index)
        with suppress(RefusalError):
            action = trips.board_party if came else trips.mark_no_show
            action(self.service, self.world.trip_of(ticket) or 0, ticket.boarding_code, "driver")

    @rule()
    def drive_back(self):
        for bus in fleet.fleet_status(self.service):
            if bus.state in ("on_road", "overdue"):
                trips.back_at_hub(self.service, bus.trip, "driver", rest="completed")

    @rule(
        index=PICK,
        party=PARTY,
        bus=BUS,
        what=st.sampled_from(["cancel", "book", "walk_up", "break_down", "move"]),
    )
    def reach_a_cut_off_and_interrupt_the_solve(self, index, party, bus, what):
        arguments = {
            "cancel": [index],
            "book": [[party]],
            "walk_up": [party, None],
            "break_down": [bus, False],
            "move": [index, bus, False],
        }
        self.world.while_solving.append(lambda: getattr(self, what)(*arguments[what]))
        self.world.now = schedule.open_slots(self.service, 1)[0].cutoff_at
        self.let_time_pass(0)
        self.world.while_solving.clear()

    @rule()
    def publish_early(self):
        with suppress(RefusalError):
            publish_now(self.service, schedule.open_slots(self.service, 1)[0].leaves_at, "dispatcher")

    @rule(minutes=st.sampled_from([1, 6, 15, 30, 100]))
    def let_time_pass(self, minutes):
        self.world.now += timedelta(minutes=minutes)
        tick(self.service)

    @invariant()
    def nothing_is_lost_doubled_overfilled_or_silently_taken(self):
        assert faults(self.database) == []
        rows = self.world.rows(STATE)
        assert sorted(row[:3] for row in rows) == sorted((t.code, t.seats, t.fare) for t in self.tickets)
        assert {row.code for row in rows if row.status == "cancelled"} == self.cancelled
        for row in rows:
            was = self.before.get(row.code)
            if was and was.status in ("confirmed", "boarded") and row.trip_id != was.trip_id:
                told = row.code in self.touched and row.reason is not None
                assert told or row.status == "cancelled", (was, row)
        self.before, self.touched = {row.code: row for row in rows}, set()

    def teardown(self):
        if self.tickets:
            self.let_time_pass(3 * 24 * 60)
            assert self.world.rows("SELECT id FROM bookings WHERE status = 'waiting'") == []


def test_a_random_night_keeps_every_invariant(database):
    budget = settings(max_examples=20, stateful_step_count=25, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(lambda: Night(database), settings=budget)
