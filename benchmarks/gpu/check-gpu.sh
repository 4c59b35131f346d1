#!/bin/sh
# The bundle's one command. Its arguments go to batches.
cd "$(dirname "$0")" || exit 1
status=0
grep -m 1 "model name" /proc/cpuinfo
echo "Awkward cases, against the CPU:"
./cases -test.run 'AgreeWithCPU|AgreesWithCPU|FailAlone' || status=1
echo
./batches "$@" || status=1
echo
if [ $status -eq 0 ]; then
	echo "PASSED: the GPU agrees with the CPU"
else
	echo "FAILED: see above"
fi
exit $status
