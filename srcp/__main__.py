from srcp.cli.main import main

raise SystemExit(main())
