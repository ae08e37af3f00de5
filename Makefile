# A thin front to premake5.lua. docs/building.md lists the targets.
PREFIX ?= /usr/local
SPORTH ?= $(shell cat build/generated/sporth.txt 2> /dev/null)
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
VERSION := $(shell sed -n 's/.*define LL_VERSION "\(.*\)"/\1/p' src/line/line.h)

PREMAKE = $(if $(shell command -v premake5),premake5,premake4 --file=premake5.lua)
OPTIONS = $(if $(SPORTH),"--sporth=$(SPORTH)") $(if $(STRICT),--strict)
PARALLEL = $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
BUILD = $(MAKE) > /dev/null -s -C build/make $(PARALLEL)
PACKAGES = sh tools/packages
export SPORTH

.PHONY: all line demo test bench lint cross install install-line uninstall dist clean makefiles

all:
	@$(PACKAGES) check build
	@$(MAKE) --no-print-directory makefiles
	@echo "Building into build/"
	@cat build/generated/notes.txt
	@+$(BUILD) config=release $$(cat build/generated/product.txt)
	@+for config in $$(cat build/generated/csound.txt); do $(BUILD) config=$$config csound; done

line:
	@$(PACKAGES) check line
	@$(MAKE) --no-print-directory makefiles
	@+$(BUILD) config=release line line-shared

makefiles:
	@mkdir -p build
	@$(PREMAKE) $(OPTIONS) gmake > build/premake.log || { cat build/premake.log >&2; false; }

demo:
	@$(PACKAGES) install build
	@$(MAKE) --no-print-directory all
	@build/bin/libline play examples/demo.lua || { \
	    build/bin/libline render examples/demo.lua -o build/demo.wav && \
	    echo "Nothing could be played, so the demo is written to build/demo.wav"; }

test:
	@$(PACKAGES) install test
	@$(MAKE) --no-print-directory all
	@echo "Building the tests"
	@+for config in release sanitize double thread; do \
	    $(BUILD) config=$$config $$(cat build/generated/$$config-tests.txt) || exit; done
	@lua5.4 spec/run.lua release sanitize double thread lua

cross:
	@$(PACKAGES) install cross
	@echo "Building and running the tests for other platforms"
	@rm -f build/cross/*/*.tap
	@+$(MAKE) -s -f spec/c/cross/cross.mk $(PARALLEL)
	@lua5.4 spec/run.lua cross cortex-m

bench:
	@$(PACKAGES) install bench
	@$(MAKE) --no-print-directory all
	@+$(BUILD) config=release bench
	@+$(BUILD) config=avx2 host
	@lua5.4 spec/bench/run.lua $(ONLY)

lint:
	@$(PACKAGES) install lint
	@$(MAKE) --no-print-directory makefiles
	@sh .ci/lint

install: all
	@sh tools/install install "$(DESTDIR)" "$(PREFIX)" $(VERSION)

install-line: line
	@sh tools/install install-line "$(DESTDIR)" "$(PREFIX)" $(VERSION)

uninstall:
	@sh tools/install uninstall "$(DESTDIR)" "$(PREFIX)" $(VERSION)

dist:
	@mkdir -p build
	git archive --prefix=libline-$(VERSION)/ -o build/libline-$(VERSION).tar.gz HEAD

clean:
	rm -rf build
