"""`python -m mbap_plugin`."""

from mbap_plugin.cli.main import main

main()
