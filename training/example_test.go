package training_test

import (
	"context"
	"log"
	"os"
	"os/signal"

	"github.com/physeg/physeg/training"
)

// This fine-tunes the built-in model on a DAVIS folder. Ctrl-C saves a checkpoint, and the next run goes on from it.
func Example() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	err := training.Run(ctx, training.Config{
		Dataset: "DAVIS",
		From:    training.DefaultModel,
		Steps:   1000,
		Out:     "tuned.model",
		Resume:  true,
		Log:     func(note string) { log.Print(note) },
	})
	if err != nil {
		log.Print(err)
	}
}
