# A real OSRM server, which the tests of our client start on loopback.
# Its wheel is tagged for Python 3.12, but the programs in it need no Python, so it is only unpacked.
export OSRM_HOME="$PWD/.tools/osrm/osrm"
if [ ! -x "$OSRM_HOME/bin/osrm-routed" ]; then
  "$(command -v uv || echo .tools/uv/bin/uv)" pip install --quiet --python .venv/bin/python \
    --target .tools/osrm --python-version 3.12 --only-binary :all: --no-deps osrm-bindings==26.10.0
  chmod +x "$OSRM_HOME"/bin/*
fi
