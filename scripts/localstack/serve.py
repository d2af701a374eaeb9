"""Runs LocalStack, on loopback only."""

from functools import partial

from localstack.runtime.main import main
from twisted.internet import endpoints

# LocalStack ignores the host in GATEWAY_LISTEN and would listen on every interface.
endpoints.TCP4ServerEndpoint = partial(endpoints.TCP4ServerEndpoint, interface="127.0.0.1")

main()
