"""Prints pip constraints that pin each dependency in setup.cfg to its declared floor."""

import configparser
import re

setup = configparser.ConfigParser()
setup.read("setup.cfg")
declared = setup["options"]["install_requires"] + setup["options.extras_require"]["dev"]
for name, floor in re.findall(r"^([\w-]+)(?:\[.*\])?>=([\d.]+)", declared, re.MULTILINE):
    print(f"{name}=={floor}")
