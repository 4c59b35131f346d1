#!/usr/bin/env bash
# Prints the path of a Python with the tools that must be able to read physeg's datasets. It installs them once, which
# takes some gigabytes, as Ultralytics needs PyTorch.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

bin=$(python_tools peers scripts/peers-requirements.txt)
echo "$bin/python"
