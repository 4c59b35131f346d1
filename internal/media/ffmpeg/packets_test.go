package ffmpeg

import "testing"

func FuzzParsePackets(f *testing.F) {
	f.Add("packet,0.08,0,K__\npacket,0.16,0.04,___\npacket,0.12,0.08,___\nformat,\"mov,mp4\"\n")
	f.Add("packet,-0.04,-0.04,KD_\npacket,N/A,0,K__\nformat,avi\n")
	f.Add("packet,-9e9,0,K\npacket,9e9,0,K\npacket,NaN,0,_\nformat,matroska\n")
	f.Add("packet,1\nformat")
	f.Fuzz(func(t *testing.T, report string) {
		packets := parsePackets(report)
		if packets.KeyGap < 0 {
			t.Errorf("the key frames are %v apart", packets.KeyGap)
		}
		for i, at := range packets.Times {
			if i == 0 && at != 0 || i > 0 && at <= packets.Times[i-1] {
				t.Fatalf("the times do not rise from 0: %v", packets.Times)
			}
		}
	})
}
