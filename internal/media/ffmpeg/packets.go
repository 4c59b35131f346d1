package ffmpeg

import (
	"bytes"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Packets is what a file's packets say of its frames. Nothing is decoded, so it is quick to get and may be wrong.
type Packets struct {
	// Times has an entry for each frame, in rising order and counted from the first. It is nil unless the container is
	// one in which a packet is a frame with a time of its own, and a seek lands on a key frame.
	Times []time.Duration
	// KeyGap is the longest time between two key frames.
	KeyGap time.Duration
}

// ListPackets reads through the video stream that Probe chose.
func ListPackets(ctx context.Context, in Input, info Info) (Packets, error) {
	var out bytes.Buffer
	p := newProcess(ctx, "ffprobe", slices.Concat([]string{
		"-select_streams", strconv.Itoa(info.stream), "-of", "csv",
		"-show_entries", "packet=pts_time,dts_time,flags:format=format_name",
	}, pixelLimit, in.args())...)
	defer p.cancel()
	p.cmd.Stdout = &out
	if err := p.start(in); err != nil {
		return Packets{}, err
	}
	if err := p.wait(); err != nil {
		return Packets{}, err
	}
	return parsePackets(out.String()), nil
}

func parsePackets(report string) Packets {
	var times, keys []time.Duration
	indexed, timed := false, true
	for line := range strings.Lines(report) {
		fields := strings.Split(line, ",")
		if fields[0] == "format" {
			indexed = strings.Contains(line, "mp4") || strings.Contains(line, "matroska")
		}
		if fields[0] != "packet" || len(fields) < 4 {
			continue
		}
		shown, decoded, flags := fields[1], fields[2], fields[3]
		if shown == "N/A" {
			shown, timed = decoded, false
		}
		if strings.Contains(flags, "K") {
			keys = append(keys, seconds(shown))
		}
		if !strings.Contains(flags, "D") { // an edit list discards the others
			times = append(times, seconds(shown))
		}
	}
	slices.Sort(times)
	if len(times) == 0 || times[len(times)-1]-times[0] < 0 { // a damaged file's times can span more than a Duration
		return Packets{}
	}
	packets := Packets{KeyGap: longestGap(append(keys, times[0], times[len(times)-1]))}
	if indexed && timed && len(slices.Compact(slices.Clone(times))) == len(times) {
		for _, at := range times {
			packets.Times = append(packets.Times, at-times[0])
		}
	}
	return packets
}

func longestGap(times []time.Duration) (longest time.Duration) {
	slices.Sort(times)
	for i := 1; i < len(times); i++ {
		longest = max(longest, times[i]-times[i-1])
	}
	return longest
}
