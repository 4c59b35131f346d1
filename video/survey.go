package video

import (
	"fmt"
	"image"
	"time"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/raster"
)

const (
	// surveyPixels bounds the decoding that finds a clip's range: 160 frames at 480p, 32 at 1080p.
	surveyPixels                     = 1 << 26
	minSurveyFrames, maxSurveyFrames = 5, 256
	// maxSurveyStarts bounds the times that ffmpeg is started for it.
	maxSurveyStarts = 12
)

func surveyFrames(size image.Point) int {
	return max(minSurveyFrames, min(maxSurveyFrames, surveyPixels/(size.X*size.Y)))
}

// isSettled reports whether the first frame shows that a clip is an ordinary picture. Plain floats could still pass 1.
func isSettled(survey *raster.Survey, first *raster.Raster) bool {
	return (first.Peak > 1 || first.Linear) && !survey.Separate && survey.IsWellExposed()
}

func noteStretch(name string, levels raster.Levels, options Options) {
	options.Log(fmt.Sprintf("%s: the values in use, %v, are stretched from black to white for the whole clip", name,
		levels))
}

// survey looks at frames that are spread over the clip. One that cannot be read is reported when its turn comes.
func (f *folder) survey(first *raster.Raster) raster.Levels {
	start := f.entries[0]
	survey := raster.Survey{Separate: start.stack != nil && start.stack.Channels > 1}
	survey.Add(first)
	if isSettled(&survey, first) {
		return survey.Levels()
	}
	count := min(len(f.entries), surveyFrames(f.size))
	if hasExtension(start.file, ffmpegExtensions) {
		count = min(count, maxSurveyStarts)
	}
	for i := 1; i < count && f.ctx.Err() == nil; i++ {
		if picture, err := f.load(f.ctx, i*(len(f.entries)-1)/(count-1)); err == nil {
			survey.Add(raster.From(picture.Image))
		}
	}
	return survey.Levels()
}

// survey reads all of a short file, the start of a stream, and frames that are spread over a long file.
func (f *film) survey() (raster.Levels, error) {
	var survey raster.Survey
	first, err := f.addToSurvey(&survey, 0, 1)
	if err != nil || isSettled(&survey, first) {
		return survey.Levels(), err
	}
	// Whatever keeps later frames from being read is reported when their turn comes.
	if count := surveyFrames(first.Size); f.stream != nil || f.info.Frames <= count {
		_, _ = f.addToSurvey(&survey, 0, count)
	} else {
		lastFrame := f.info.Duration - 2*intervalOf(f.info.Rate)
		for i := 1; i < maxSurveyStarts; i++ {
			_, _ = f.addToSurvey(&survey, lastFrame/(maxSurveyStarts-1)*time.Duration(i), 1)
		}
	}
	return survey.Levels(), f.ctx.Err()
}

// addToSurvey reads up to count frames, and returns the last.
func (f *film) addToSurvey(survey *raster.Survey, seek time.Duration, count int) (last *raster.Raster, err error) {
	pixels := f.deepPixels()
	decoder, err := ffmpeg.Decode(f.ctx, f.input, f.info, ffmpeg.Request{Pixels: pixels, Seek: seek})
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	pix := make([]byte, pixels.Bytes(decoder.Size))
	for range count {
		if _, err := decoder.Next(pix); err != nil {
			return last, err
		}
		last = f.rasterOf(pix, decoder.Size)
		survey.Add(last)
	}
	return last, nil
}

// rasterOf reads a frame of 16-bit grey or RGBA.
func (f *film) rasterOf(pix []byte, size image.Point) *raster.Raster {
	values := raster.FromBigEndian(pix, size, len(pix)/(2*size.X*size.Y))
	values.Linear = f.isLinear()
	return values
}
