//go:build linux

package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	"github.com/physeg/physeg/internal/testutil/testenv"
)

// slurmConfig is a node of two cores, whose daemons run as the user and listen on the host name's address alone.
const slurmConfig = `ClusterName=test
SlurmctldHost=HOST(ADDRESS)
SlurmctldPort=CONTROL_PORT
SlurmdPort=NODE_PORT
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=USER
SlurmdUser=USER
AuthInfo=socket=DIR/munge.socket
StateSaveLocation=DIR/state
SlurmdSpoolDir=DIR/spool
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/pgid
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=HOST NodeAddr=ADDRESS CPUs=2
PartitionName=all Nodes=HOST Default=YES State=UP
`

func output(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, &stderr)
	}
	return strings.TrimSpace(string(stdout))
}

// waitUntil's limit only keeps a broken cluster from hanging the tests.
func waitUntil(t *testing.T, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(3 * time.Minute); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func startDaemon(t *testing.T, name string, args ...string) {
	t.Helper()
	var log strings.Builder
	cmd := exec.Command(testenv.Program(t, name), args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &log, &log, time.Second
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(cmd.Process.Kill(), cmd.Wait()); t.Failed() {
			t.Logf("%s ended with %v:\n%s", name, err, &log)
		}
	})
}

// freePorts finds two ports that nothing listens on.
func freePorts(t *testing.T, address string) (ports [2]string) {
	t.Helper()
	for i := range ports {
		listener, err := net.Listen("tcp", address+":0")
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = listener.Close() }()
		ports[i] = fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
	}
	return ports
}

// startSlurm starts a private cluster on loopback, and points Slurm's commands at it.
func startSlurm(t *testing.T) {
	t.Helper()
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	for _, name := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		testenv.Program(t, name)
	}
	host, hostErr := os.Hostname()
	me, userErr := user.Current()
	if err := errors.Join(hostErr, userErr); err != nil {
		t.Fatal(err)
	}
	addresses, _ := net.DefaultResolver.LookupIP(t.Context(), "ip4", host)
	if len(addresses) == 0 || slices.ContainsFunc(addresses, func(ip net.IP) bool { return !ip.IsLoopback() }) {
		testenv.Missing(t, "Slurm would listen on the host name's address, and %s is not loopback: %v", host, addresses)
	}
	host, _, _ = strings.Cut(host, ".")
	dir, address := t.TempDir(), addresses[0].String()
	ports := freePorts(t, address)
	config := strings.NewReplacer("HOST", host, "ADDRESS", address, "USER", me.Username, "DIR", dir,
		"CONTROL_PORT", ports[0], "NODE_PORT", ports[1]).Replace(slurmConfig)
	t.Setenv("SLURM_CONF", fake.WriteFile(t, []byte(config), dir, "slurm.conf"))

	key, socket := filepath.Join(dir, "munge.key"), filepath.Join(dir, "munge.socket")
	if err := os.WriteFile(key, []byte(rand.Text()+rand.Text()), 0o600); err != nil {
		t.Fatal(err)
	}
	// --force allows a socket in a folder that other users cannot reach.
	startDaemon(t, "munged", "--foreground", "--force", "--key-file="+key, "--socket="+socket,
		"--pid-file="+filepath.Join(dir, "munged.pid"), "--seed-file="+filepath.Join(dir, "munge.seed"))
	waitUntil(t, "munged listens", func() bool { _, err := os.Stat(socket); return err == nil })
	startDaemon(t, "slurmctld", "-D")
	startDaemon(t, "slurmd", "-D")
	waitUntil(t, "the node is idle", func() bool {
		state, _ := exec.Command("sinfo", "--noheader", "--format=%t").Output()
		return string(state) == "idle\n"
	})
	t.Cleanup(func() { output(t, dir, "scancel", "--partition=all") })
}

func TestSlurmRunEqualsASingleRun(t *testing.T) {
	startSlurm(t)
	work := filepath.Join(t.TempDir(), "it's $HOME; a folder")
	program := filepath.Join(work, "segment")
	output(t, ".", "go", "build", "-o", program, ".")
	t.Setenv("SEGMENT", "./segment")
	root, out := slidingSquares(t), "results of `two` shards"
	submit := func() (log, state string) {
		job := output(t, work, filepath.Join(testenv.Root(), "scripts", "slurm-bench.sh"), "--cpus-per-task=1", "2", root, "--out", out, "--quality", "fast")
		waitUntil(t, "the jobs end", func() bool { return output(t, work, "squeue", "--noheader") == "" })
		return output(t, work, "cat", "slurm-"+job+".out"), output(t, work, "squeue", "--noheader", "--states=all", "--format=%T", "--job="+job)
	}
	table := output(t, work, program, "bench", root, "--out", "single", "--quality", "fast")

	frame := filepath.Join(root, "JPEGImages", "480p", "b", "00002.png")
	whole, err := os.ReadFile(frame)
	if err != nil {
		t.Fatal(err)
	}
	fake.WriteFile(t, whole[:len(whole)/2], frame)
	if log, state := submit(); state != "FAILED" || !strings.Contains(log, "1 video failed") || !strings.Contains(log, frame) {
		t.Errorf("with a damaged frame the merge was %s:\n%s", state, log)
	}

	fake.WriteFile(t, whole, frame)
	if log, state := submit(); state != "COMPLETED" || !strings.Contains(log, table) {
		t.Errorf("the merge was %s:\n%s\nwant\n%s", state, log, table)
	}
	if !maps.Equal(fake.Contents(t, filepath.Join(work, out)), fake.Contents(t, filepath.Join(work, "single"))) {
		t.Error("the merged results differ from a single run's")
	}
}
