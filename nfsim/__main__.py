from nfsim.cli import main

main(prog_name="nfsim")
