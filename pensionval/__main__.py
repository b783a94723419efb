from pensionval.cli import run

run()
