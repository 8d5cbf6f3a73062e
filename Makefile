# `make run` and `make test` install what is missing on Debian, build into build/, and do their job.
PACKAGES = g++ cmake ninja-build pkg-config python3 libboost-dev libeigen3-dev libfmt-dev doctest-dev \
  libopenblas-openmp-dev libhwy-dev libcli11-dev nlohmann-json3-dev zlib1g-dev libpng-dev libexpat1-dev \
  libdeflate-dev libminizip-dev libutf8proc-dev libfast-float-dev libmatio-dev libhdf5-dev neovim python3-venv ccache
MPI_PACKAGES = libopenmpi-dev openmpi-bin procps
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
PREFIX ?= /usr/local
WHEEL_TOOLS = build/wheel-tools

# With paths hashed relative to the checkout, the builds of a wheel and of `make test-install` reuse this one.
export CCACHE_BASEDIR = $(CURDIR)
LAUNCHER = CMAKE_CXX_COMPILER_LAUNCHER="$$(command -v ccache)"

.PHONY: run test test-install bench install deb wheel build packages clean

run: build
	build/prox run examples/diabetes_lasso.prox

test: packages
	@.ci/install-packages $(MPI_PACKAGES) chromium fonts-dejavu-core
	$(LAUNCHER) cmake --preset release $(CMAKE_FLAGS)
	cmake --build build --parallel $(JOBS)
	ctest --preset release --parallel $(JOBS)

# Every way of installing prox, from outside the checkout, and the tests of the Python package.
test-install: build $(WHEEL_TOOLS)/requirements.txt
	@.ci/install-packages git dpkg-dev file
	cd tests/install && python3 -B -m unittest --verbose

install: build
	cmake --install build --prefix "$(PREFIX)"

deb: build
	@.ci/install-packages dpkg-dev file
	cpack --config build/CPackConfig.cmake -B build/dist

wheel: packages $(WHEEL_TOOLS)/requirements.txt
	rm -rf build/plain-wheel
	$(LAUNCHER) CXX=$${CXX:-c++} $(WHEEL_TOOLS)/bin/pip wheel --no-deps --wheel-dir build/plain-wheel \
	  --config-settings build-dir=build-wheel .
	$(WHEEL_TOOLS)/bin/python lang/packaging/repair_wheel.py build/plain-wheel/*.whl build/dist

$(WHEEL_TOOLS)/requirements.txt: lang/packaging/requirements.txt
	@.ci/install-packages python3-venv python3-dev
	python3 -m venv $(WHEEL_TOOLS)
	$(WHEEL_TOOLS)/bin/pip install --quiet --requirement $<
	cp $< $@

# BENCH may name problems and flags: make bench BENCH="nnls --scale 0.3"
bench: build
	tests/bench/race/setup
	tests/bench/race/run --prox build/prox $(BENCH)

build: packages
	$(LAUNCHER) cmake --preset release $(CMAKE_FLAGS) --log-level=WARNING
	cmake --build build --parallel $(JOBS) --target prox prox_shared

packages:
	@.ci/install-packages $(PACKAGES)

clean:
	rm -rf build build-*
