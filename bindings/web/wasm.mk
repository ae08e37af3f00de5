# Builds the player as WebAssembly. `make web` runs this from the top of the tree.
OUT = build/wasm
# Debian's emcc finds its own modules only there.
EMCC = NODE_PATH=/usr/share/nodejs emcc
FLAGS = -O2 -msimd128 -fno-math-errno -Isrc -Isrc/line -Ibuild/generated -Ibuild/lua
SOURCES := $(wildcard src/line/*.c build/lua/*.c) bindings/web/glue.c build/generated/ll_lua_module_sources.c \
    $(shell find $$(sh tools/flags rooms) src/player -name '*.c')
OBJECTS = $(SOURCES:%.c=$(OUT)/%.o)
EXPORTS := $(shell sed -n 's/^ *\([a-z_]*\)(.*): .*;$$/_\1/p' bindings/web/module/virtual.d.ts | paste -s -d , -)

$(OUT)/libline.js: $(OBJECTS) bindings/web/module/virtual.d.ts bindings/web/wasm.mk
	$(EMCC) $(FLAGS) $(OBJECTS) -o $@ --no-entry -sMODULARIZE -sEXPORT_ES6 -sENVIRONMENT=web -sFILESYSTEM=0 \
	    -sALLOW_MEMORY_GROWTH -sTOTAL_STACK=4194304 -sEXPORTED_FUNCTIONS=$(EXPORTS) -sERROR_ON_UNDEFINED_SYMBOLS=0 \
	    -sWARN_ON_UNDEFINED_SYMBOLS=0

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	$(EMCC) $(FLAGS) -DLUA_COMPAT_5_3 -MMD -c $< -o $@

-include $(OBJECTS:.o=.d)
