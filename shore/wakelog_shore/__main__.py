from wakelog_shore.cli.app import main

if __name__ == "__main__":  # a server's workers import this module again
    main()
