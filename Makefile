# A thin front to premake5.lua. docs/building.md lists the targets.
PREFIX ?= /usr/local
SPORTH ?= $(shell cat build/generated/sporth.txt 2> /dev/null)
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
VERSION := $(shell sed -n 's/.*define LL_VERSION "\(.*\)"/\1/p' src/line/line.h)

PREMAKE = $(if $(shell command -v premake5),premake5,premake4 --file=premake5.lua)
OPTIONS = $(if $(SPORTH),"--sporth=$(SPORTH)") $(if $(STRICT),--strict)
PARALLEL = $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
BUILD = $(MAKE) > /dev/null -s -C build/make $(PARALLEL)
AGAIN = $(MAKE) --no-print-directory
PACKAGES = sh tools/packages
export SPORTH

FIRST_SUITES = host module library
MORE_SUITES = desktop package sanitizers cross web

.PHONY: all line demo test test-all test-more cross run-cross bench lint install install-line uninstall dist \
    clean makefiles lua-source web web-demo

all:
	@$(PACKAGES) check build
	@$(AGAIN) lua-source
	@$(AGAIN) makefiles
	@echo "Building into build/"
	@cat build/generated/notes.txt
	@+$(BUILD) config=release $$(cat build/generated/product.txt build/generated/lv2.txt) line-player
	@[ ! -s build/generated/lv2.txt ] || sh tools/lv2-bundle build/lib/lv2/libline.lv2
	@$(AGAIN) -s build/lib/libline-player.a
	@+for config in $$(cat build/generated/csound.txt); do $(BUILD) config=$$config csound; done

line:
	@$(PACKAGES) check line
	@$(AGAIN) makefiles
	@+$(BUILD) config=release line line-shared

build/lib/libline-player.a: build/lib/libline-lua.a build/lib/libline.a $(wildcard build/lib/libown-lua.a) \
    build/generated/player-needs.txt tools/player-archive
	@sh tools/player-archive $@ $(filter %.a,$^)

lua-source:
	@sh tools/lua-source "$(LUA_SRC)"

makefiles:
	@mkdir -p build
	@$(PREMAKE) $(OPTIONS) gmake > build/premake.log || { cat build/premake.log >&2; false; }

demo:
	@$(PACKAGES) install build
	@$(AGAIN) makefiles
	@echo "Building build/bin/libline"
	@+$(BUILD) config=release host
	@build/bin/libline play examples/demo.lua || { \
	    build/bin/libline render examples/demo.lua -o build/demo.wav && \
	    echo "Nothing could be played, so the demo is written to build/demo.wav"; }

web:
	@$(PACKAGES) install web
	@$(AGAIN) lua-source
	@[ -e build/lua/lua.h ] || { echo "The web build needs Lua's source: give LUA_SRC=DIR" >&2; false; }
	@$(AGAIN) makefiles
	@sh tools/npm-packages
	@echo "Building build/web"
	@+$(MAKE) -s -f bindings/web/wasm.mk $(PARALLEL)
	@node bindings/web/build.mjs $(SERVE)

web-demo:
	@$(AGAIN) web SERVE=--serve

test:
	@$(PACKAGES) install test
	@$(AGAIN) makefiles
	@echo "Building the library, the module, the host and their tests"
	@+$(BUILD) config=release host module $$(cat build/generated/release-tests.txt)
	@lua5.4 spec/run.lua $(FIRST_SUITES)

test-all: SUITES = $(FIRST_SUITES) $(MORE_SUITES)
test-more: SUITES = $(MORE_SUITES)
test-all test-more:
	@$(PACKAGES) install test-all
	@$(AGAIN) all
	@echo "Building the tests"
	@+for list in build/generated/*-tests.txt; do \
	    [ ! -s $$list ] || $(BUILD) config=$$(basename $$list -tests.txt) $$(cat $$list) || exit; done
	@$(AGAIN) run-cross
	@$(AGAIN) web
	@lua5.4 spec/run.lua $(SUITES)

cross:
	@$(PACKAGES) install cross
	@$(AGAIN) lua-source
	@$(AGAIN) makefiles
	@$(AGAIN) run-cross
	@lua5.4 spec/run.lua cross

run-cross:
	@echo "Building and running the tests for other platforms"
	@rm -f build/cross/*/*.tap
	@+$(MAKE) -s -f spec/c/cross/cross.mk $(PARALLEL)

bench:
	@$(PACKAGES) install bench
	@$(AGAIN) all
	@+$(BUILD) config=release bench
	@+$(BUILD) config=avx2 host
	@lua5.4 spec/bench/run.lua $(ONLY)

lint:
	@$(PACKAGES) install lint
	@$(AGAIN) all STRICT=1
	@sh tools/npm-packages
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
