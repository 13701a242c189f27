from crackfront.cli import main

main()
