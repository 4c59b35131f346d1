package ffmpeg

import (
	"encoding/binary"
	"math"
	"slices"
	"time"
)

// Raw frames on a pipe have no times, so the encoder's input is wrapped in the least Matroska (RFC 9559) that gives
// them one.
const (
	idEBML            = "\x1a\x45\xdf\xa3"
	idDocType         = "\x42\x82"
	idSegment         = "\x18\x53\x80\x67"
	idInfo            = "\x15\x49\xa9\x66"
	idTimestampScale  = "\x2a\xd7\xb1"
	idTracks          = "\x16\x54\xae\x6b"
	idTrackEntry      = "\xae"
	idTrackNumber     = "\xd7"
	idTrackType       = "\x83"
	idCodecID         = "\x86"
	idDefaultDuration = "\x23\xe3\x83"
	idVideo           = "\xe0"
	idPixelWidth      = "\xb0"
	idPixelHeight     = "\xba"
	idDisplayWidth    = "\x54\xb0"
	idDisplayHeight   = "\x54\xba"
	idFourCC          = "\x2e\xb5\x24"
	idCluster         = "\x1f\x43\xb6\x75"
	idTimestamp       = "\xe7"
	idSimpleBlock     = "\xa3"

	// sizeMarker starts a size of eight bytes. All ones after it mean that the size is unknown.
	sizeMarker  = 1 << 56
	unknownSize = sizeMarker - 1
	// keyFrameOfTrackOne starts a block: its track, its time within the cluster, and its flags.
	keyFrameOfTrackOne = "\x81\x00\x00\x80"
	// displayScale keeps the rounding of the shown width from changing a pixel's shape.
	displayScale = 1000
)

func elementHead(id string, size uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte(id), sizeMarker|size)
}

func element(id string, children ...[]byte) []byte {
	body := slices.Concat(children...)
	return append(elementHead(id, uint64(len(body))), body...)
}

func numberElement(id string, value int64) []byte {
	return element(id, binary.BigEndian.AppendUint64(nil, uint64(value)))
}

func streamHead(e Encoding) []byte {
	return slices.Concat(
		element(idEBML, element(idDocType, []byte("matroska"))),
		elementHead(idSegment, unknownSize),
		element(idInfo, numberElement(idTimestampScale, int64(time.Nanosecond))),
		element(idTracks, element(idTrackEntry,
			numberElement(idTrackNumber, 1),
			numberElement(idTrackType, 1),
			element(idCodecID, []byte("V_UNCOMPRESSED")),
			numberElement(idDefaultDuration, int64(e.Interval)),
			element(idVideo,
				numberElement(idPixelWidth, int64(e.Size.X)),
				numberElement(idPixelHeight, int64(e.Size.Y)),
				numberElement(idDisplayWidth, int64(math.Round(float64(e.Size.X)*e.PixelAspect*displayScale))),
				numberElement(idDisplayHeight, int64(e.Size.Y)*displayScale),
				element(idFourCC, []byte(layouts[e.Pixels].fourCC))))))
}

// frameHead goes before a frame of that many bytes.
func frameHead(at time.Duration, frameBytes int) []byte {
	body := slices.Concat(
		numberElement(idTimestamp, int64(at)),
		elementHead(idSimpleBlock, uint64(len(keyFrameOfTrackOne)+frameBytes)),
		[]byte(keyFrameOfTrackOne))
	return append(elementHead(idCluster, uint64(len(body)+frameBytes)), body...)
}
