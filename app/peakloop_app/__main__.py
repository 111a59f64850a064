from peakloop_app.cli import main

main()
