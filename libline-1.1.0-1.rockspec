rockspec_format = "3.0"
package = "libline"
version = "1.1.0-1"
source = { url = "libline-1.1.0.tar.gz" }
description = {
    summary = "Sample-accurate lines and automation curves",
    detailed = "Lines, signals, tasks, plots and Busted assertions, with no audio device.",
}
dependencies = { "lua >= 5.4, < 5.5" }

build = {
    type = "command",
    build_command = 'CC="$(CC)" CFLAGS="$(CFLAGS)" sh tools/rock build "$(LUA_INCDIR)" "$(LIBFLAG)"',
    install_command = 'sh tools/rock install "$(LIBDIR)" "$(LUADIR)"',
    copy_directories = {},
}
