"""`python -m platoon_ros` is the `platoon` command."""

from platoon_ros.cli.main import main

raise SystemExit(main())
