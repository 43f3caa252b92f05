from lsr_engine.cli import main

main()
