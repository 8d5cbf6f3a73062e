# `make run` and `make test` install what is missing on Debian, build into build/, and do their job.
PACKAGES = g++ cmake ninja-build pkg-config python3 libboost-dev libeigen3-dev libfmt-dev doctest-dev \
  libopenblas-openmp-dev libhwy-dev libcli11-dev nlohmann-json3-dev zlib1g-dev libpng-dev libexpat1-dev \
  libdeflate-dev libminizip-dev libutf8proc-dev libfast-float-dev libmatio-dev neovim python3-venv
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=

.PHONY: run test bench build packages clean

run: build
	build/prox run examples/diabetes_lasso.prox

test: packages
	@.ci/install-packages chromium fonts-dejavu-core
	cmake --preset release $(CMAKE_FLAGS)
	cmake --build build --parallel $(JOBS)
	ctest --preset release --parallel $(JOBS)

# BENCH may name problems and flags: make bench BENCH="nnls --scale 0.3"
bench: build
	tests/bench/race/setup
	tests/bench/race/run --prox build/prox $(BENCH)

build: packages
	cmake --preset release $(CMAKE_FLAGS) --log-level=WARNING
	cmake --build build --parallel $(JOBS) --target prox

packages:
	@.ci/install-packages $(PACKAGES)

clean:
	rm -rf build build-*
