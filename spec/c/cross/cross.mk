# Builds the C library's tests for other platforms, and the player's for Windows, and runs them. What
# each printed is left in build/cross/PLATFORM/TEST.tap. `make cross` runs this, and then spec/run.lua to count.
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

PLAYER = build/cross/windows-player
PLAYER_TAPS = $(patsubst spec/c/player/%.c,$(PLAYER)/%.tap,$(wildcard spec/c/player/test_*.c))

# COMMAND: runs the rule's program with it.
run = timeout 1800 env $1 $< > $@ 2>&1 || echo "\# ended with status $$?" >> $@

.PHONY: all always wine
.SECONDARY:
all: $(if $(filter windows,$(PLATFORMS)),$(PLAYER_TAPS)) \
    $(foreach name,$(PLATFORMS),$(TESTS:%=build/cross/$(name)/%.tap))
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
	$$(call run,$$($1.run))
endef
$(foreach name,$(PLATFORMS),$(eval $(call platform,$(name))))

ifeq ($(wildcard build/lua/lua.h),)
$(PLAYER_TAPS):
	@mkdir -p $(@D)
	echo "ok 1 - # SKIP the player's $(basename $(@F)) on Windows: needs Lua's source; see build/no-lua.log" > $@
else
PLAYER_SOURCES := $(shell find $$(sh tools/flags rooms) src/player -name '*.c') $(wildcard build/lua/*.c) \
    build/generated/ll_lua_module_sources.c spec/c/support.c
PLAYER_OBJECTS = $(PLAYER_SOURCES:%.c=$(PLAYER)/%.o) $(patsubst src/%.c,build/cross/windows/%.o,$(wildcard src/line/*.c))
WRAPPED = malloc calloc realloc free
-include $(wildcard $(PLAYER_OBJECTS:.o=.d) $(PLAYER)/spec/c/player/*.d)

$(PLAYER)/src/%.o: FLAGS += -Werror
$(PLAYER)/spec/%.o: FLAGS += -D_GNU_SOURCE -Ispec/c -Ispec/c/cross $(foreach name,$(WRAPPED),-D__real_$(name)=$(name))
$(PLAYER)/build/lua/%.o: FLAGS += -DLUA_COMPAT_5_3
# -O1 compiles in much less time, and these tests compute little.
$(PLAYER)/%.o: %.c spec/c/cross/cross.mk
	@mkdir -p $(@D)
	$(windows.cc) -O1 $(FLAGS) -MMD -MP -Isrc -Ibuild/generated -isystem build/lua -c $< -o $@

$(PLAYER)/player.a: $(PLAYER_OBJECTS)
	rm -f $@
	x86_64-w64-mingw32-ar qcs $@ $^

# In place of --wrap, which would also catch the malloc in mingw's thread-local variables. A wrapper that
# counts in one would then wait for itself.
$(PLAYER)/wrapped.a: $(PLAYER)/player.a
	x86_64-w64-mingw32-objcopy $(foreach name,$(WRAPPED),--redefine-sym $(name)=__wrap_$(name)) $< $@

$(PLAYER)/%.exe: $(PLAYER)/spec/c/player/%.o $(PLAYER)/player.a $(PLAYER)/wrapped.a
	$(windows.cc) $< $(PLAYER)/$$(grep -q allocator_calls.h spec/c/player/$*.c && echo wrapped || echo player).a \
	    -static -pthread -o $@

$(PLAYER)/%.tap: $(PLAYER)/%.exe always | wine
	$(call run,$(windows.run))
endif

# First, since two programs that each began to fill the folder would collide.
$(TESTS:%=build/cross/windows/%.tap): | wine
wine:
	$(WINE) wineboot --init > /dev/null 2>&1
