from wakelog_agent.cli.app import main

main()
