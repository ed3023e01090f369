# Each target is a line or two of plain go commands; see docs/development.md.
.PHONY: test check generate bench demo

# The tests of both modules. Those that lack an outside program are skipped.
test:
	go test ./...
	go test -C tools ./...

# Everything that CI checks. On Debian it installs the outside programs.
check:
	.ci/run

# Tidying comes first, as the generators do not build while tools/go.mod lags behind go.mod.
generate:
	go mod tidy
	go mod tidy -C tools
	go generate ./...

# For example: make bench ARGS='-only poll,latency'
bench:
	go run -C tools ./bench $(ARGS)

demo:
	go run ./cmd/pimgate demo $(ARGS)
