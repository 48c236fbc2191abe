# A real PostgreSQL for the service's tests. They start their own cluster from these programs, in a temporary
# folder and on a free loopback port, and stop it afterwards.
if ! compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql >/dev/null
fi
