std = "lua54"
exclude_files = { "build" }
include_files = { "**/*.lua", "*.rockspec", ".luacheckrc" }
files["spec"] = { std = "+busted" }
files["examples/gesture"] = { std = "+busted" }
files["premake5.lua"] = { std = "min", ignore = { "113", "143" } }
