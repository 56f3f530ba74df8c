from mhtopt.cli import main

main(prog_name="mhtopt")
