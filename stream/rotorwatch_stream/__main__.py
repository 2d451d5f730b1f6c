from rotorwatch_stream.cli import main

main()
