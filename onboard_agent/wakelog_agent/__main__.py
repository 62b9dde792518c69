from wakelog_agent.cli import main

main()
