# Builds the C library's tests for other platforms and runs them, leaving what each printed in
# build/cross/PLATFORM/TEST.tap. `make cross` runs this, and then spec/run.lua to count.
PLATFORMS = aarch64 tcc wasm32 x86 windows

aarch64.cc = aarch64-linux-gnu-gcc -O3
aarch64.run = qemu-aarch64 -L /usr/aarch64-linux-gnu

x86.cc = i686-linux-gnu-gcc -O2
x86.link = -static
x86.run = $(if $(shell setarch i686 true 2> /dev/null && echo native),,qemu-i386)

windows.cc = x86_64-w64-mingw32-gcc -O2
windows.link = -Wl,--stack,8388608
windows.run = $(WINE) wine
# Not in build/: it links to /, and a tool that walks the tree would follow.
WINE_FOLDER := $(shell mktemp -d)
WINE = WINEPREFIX="$(WINE_FOLDER)" WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml=

wasm32.cc = clang --target=wasm32-wasi -O2
wasm32.link = -Wl,-z,stack-size=8388608
wasm32.run = node --no-warnings spec/c/cross/wasi.js

# tcc miscompiles long double, which only the tests' formulas use, so it builds just the library.
tcc.cc = cc -O2
tcc.library_cc = tcc
tcc.link = $(lastword $(shell tcc -print-search-dirs | grep libtcc1.a)) -Wl,-z,noexecstack

FLAGS = -std=c11 -Wall -Wextra -Isrc/line
HEADERS = $(wildcard src/line/*.h src/line/*/*.h) spec/c/cross/cross.mk
TESTS = $(basename $(notdir $(wildcard spec/c/test_*.c)))

.PHONY: all always wine
.SECONDARY:
all: $(foreach name,$(PLATFORMS),$(TESTS:%=build/cross/$(name)/%.tap))
	$(WINE) wineserver --wait
	rm -rf "$(WINE_FOLDER)"

define platform
build/cross/$1/line/%.o: src/line/%.c $(HEADERS)
	@mkdir -p $$(@D)
	$(or $($1.library_cc),$($1.cc)) $(FLAGS) -Werror -c $$< -o $$@

build/cross/$1/%.o: spec/c/%.c $(HEADERS) $(wildcard spec/c/*.h spec/c/cross/*.h)
	@mkdir -p $$(@D)
	$($1.cc) $(FLAGS) -D_GNU_SOURCE -Ispec/c/cross -c $$< -o $$@

build/cross/$1/%.exe: build/cross/$1/%.o build/cross/$1/support.o \
    $(patsubst src/%.c,build/cross/$1/%.o,$(wildcard src/line/*.c))
	$($1.cc) $$^ $$($1.link) -lm -o $$@

build/cross/$1/%.tap: build/cross/$1/%.exe always
	timeout 1800 env $$($1.run) $$< > $$@ 2>&1 || echo "# ended with status $$$$?" >> $$@
endef
$(foreach name,$(PLATFORMS),$(eval $(call platform,$(name))))

# First, since two programs that each began to fill the folder would collide.
$(TESTS:%=build/cross/windows/%.tap): | wine
wine:
	$(WINE) wineboot --init > /dev/null 2>&1
