"""The entry point. It imports little, so that Ctrl-C is handled from the first moment."""

from platoon_ros.common.exits import exit_status, interrupt_on_signals


def main() -> int:
    """Run the command on the command line, and return its exit status."""

    def work() -> int:
        interrupt_on_signals()
        from platoon_ros.cli.arguments import parser

        arguments = parser().parse_args()
        return int(arguments.command(arguments))

    return exit_status("platoon", work)
