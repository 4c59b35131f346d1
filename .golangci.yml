version: "2"
linters:
  default: standard
  enable: [depguard]
  settings:
    # The direction of imports, from the bottom up. A rule lists all of this module that its files may import, by
    # prefix. Training, the commands, the benchmarks and tests may import any of it.
    depguard:
      rules:
        # Files, locks and the command line know nothing of pictures.
        sys:
          files:
            - ${config-path}/internal/sys/**
            - "!$test"
          list-mode: lax
          deny: &module
            - pkg: github.com/physeg/physeg
              desc: imports run one way; see .golangci.yml and docs/architecture.md
          allow:
            - github.com/physeg/physeg/internal/sys/
        numeric:
          files:
            - ${config-path}/internal/numeric/**
            - "!$test"
          list-mode: lax
          deny: *module
          allow:
            - github.com/physeg/physeg/internal/numeric/
            - github.com/physeg/physeg/mask
        media:
          files:
            - ${config-path}/internal/media/**
            - ${config-path}/mask/**
            - "!$test"
          list-mode: lax
          deny: *module
          allow:
            - github.com/physeg/physeg/internal/media/
            - github.com/physeg/physeg/internal/numeric/
            - github.com/physeg/physeg/internal/sys/
            - github.com/physeg/physeg/mask
        # Footage and scores do not depend on how masks are made.
        data:
          files:
            - ${config-path}/video/**
            - ${config-path}/dataset/**
            - ${config-path}/eval/**
            - ${config-path}/internal/clips/**
            - ${config-path}/internal/runs/**
            - ${config-path}/internal/stills/**
            - ${config-path}/internal/score/**
            - "!$test"
          list-mode: lax
          deny: *module
          allow:
            - github.com/physeg/physeg/dataset
            - github.com/physeg/physeg/eval
            - github.com/physeg/physeg/internal/media/
            - github.com/physeg/physeg/internal/numeric/
            - github.com/physeg/physeg/internal/score/
            - github.com/physeg/physeg/internal/stills
            - github.com/physeg/physeg/internal/sys/
            - github.com/physeg/physeg/mask
            - github.com/physeg/physeg/video
        # The solver knows nothing of video.
        solver:
          files:
            - ${config-path}/physarum/**
            - "!$test"
          list-mode: lax
          deny: *module
          allow:
            - github.com/physeg/physeg/internal/numeric/
            - github.com/physeg/physeg/physarum
        engine:
          files:
            - ${config-path}/internal/engine/**
            - "!$test"
          list-mode: lax
          deny: *module
          allow:
            - github.com/physeg/physeg/internal/engine/
            - github.com/physeg/physeg/internal/numeric/
            - github.com/physeg/physeg/internal/sys/
            - github.com/physeg/physeg/matching
            - github.com/physeg/physeg/physarum
        # A frame's steps, below the stages and the loop.
        steps:
          files:
            - ${config-path}/internal/tracker/*/**
            - "!$test"
          list-mode: lax
          deny: *module
          allow:
            - github.com/physeg/physeg/internal/engine/
            - github.com/physeg/physeg/internal/numeric/
            - github.com/physeg/physeg/internal/sys/
            - github.com/physeg/physeg/internal/tracker/
            - github.com/physeg/physeg/mask
            - github.com/physeg/physeg/matching
        # The stages do not import each other, and know nothing of the loop.
        stages:
          files:
            - ${config-path}/detector/**
            - ${config-path}/matching/**
            - ${config-path}/refine/**
            - "!$test"
          list-mode: lax
          deny: *module
          allow:
            - github.com/physeg/physeg/internal/engine/ort
            - github.com/physeg/physeg/internal/media/
            - github.com/physeg/physeg/internal/numeric/
            - github.com/physeg/physeg/internal/sys/
            - github.com/physeg/physeg/internal/tracker/merge
            - github.com/physeg/physeg/mask
            - github.com/physeg/physeg/physarum
        # The tracker reads and writes no footage.
        tracker:
          files:
            - ${config-path}/internal/tracker/*.go
            - ${config-path}/track/**
            - "!$test"
          list-mode: lax
          deny: *module
          allow:
            - github.com/physeg/physeg/detector
            - github.com/physeg/physeg/internal/engine/
            - github.com/physeg/physeg/internal/media/limits
            - github.com/physeg/physeg/internal/numeric/
            - github.com/physeg/physeg/internal/tracker
            - github.com/physeg/physeg/mask
            - github.com/physeg/physeg/matching
            - github.com/physeg/physeg/physarum
            - github.com/physeg/physeg/refine
        test-helpers:
          files: ["!$test", "!${config-path}/internal/testutil/**", "!${config-path}/benchmarks/ui/**"]
          list-mode: lax
          deny:
            - pkg: github.com/physeg/physeg/internal/testutil
              desc: only tests may import it
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-serial-runners: true
