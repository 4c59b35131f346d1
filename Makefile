# Each target installs what it needs first. See docs/install.md.

DEMO_OUT ?= out/demo
UI_OUT ?= out/ui
DEMO_BOX := 120:272,48,328,582

.PHONY: build demo ui bench-ui test lint package test-install build-cuda setup clean help

build: setup ## write bin/segment and bin/train
	go build -o bin/ ./cmd/segment ./cmd/train

demo: build ## segment a sample clip into out/demo
	@clip=$$(go run ./scripts/fetch demo) && set -x && \
		bin/segment "$$clip/bigbuckbunny.mp4" --box $(DEMO_BOX) --out "$(DEMO_OUT)" --force

ui: build ## open the sample clip in a browser, to click, track and correct
	@clip=$$(go run ./scripts/fetch demo) && set -x && \
		bin/segment ui "$$clip/bigbuckbunny.mp4" --out "$(UI_OUT)" $(UI_FLAGS)

bench-ui: build ## time the page in Chromium, on long loops of the sample clip
	@clip=$$(go run ./scripts/fetch demo) && go run ./benchmarks/ui "$$clip/bigbuckbunny.mp4"

test: setup ## run the tests; those that need ../shared or Slurm skip without them
	go test $(TESTFLAGS) ./...

lint: ## check the Go, Python, JavaScript and shell code
	@scripts/setup.sh lint
	@scripts/lint.sh

package: setup ## write a .deb and a tarball into dist/
	@scripts/package.sh

test-install: package ## try the packages and `go install` as a new user
	@scripts/test-install.sh

build-cuda: setup ## build with the GPU solver
	@scripts/cuda.sh build

setup: ## install ffmpeg, a C compiler and pip; fetch ONNX Runtime, SAM, the backbone and DETR
	@scripts/setup.sh
	@go run ./scripts/fetch $(if $(PHYSEG_ONNXRUNTIME),,runtime) backbone sam detr >/dev/null

clean: ## delete bin/ and dist/
	rm -rf bin dist

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-13s %s\n", $$1, $$2 }' Makefile
