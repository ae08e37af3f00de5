--- Refuses any Lua but 5.4. Every Lua must be able to compile this file, and those that require it.
if _VERSION ~= "Lua 5.4" then
    local jit = package.loaded.jit
    error(("libline needs Lua 5.4, but this is %s. Run a script with lua5.4, "
        .. 'and Busted as: lua5.4 "$(command -v busted)"'):format(jit and jit.version or _VERSION), 0)
end
