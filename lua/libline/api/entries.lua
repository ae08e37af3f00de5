--- The way into each public function. It checks a method's object and warns of extra arguments. Its frame
--- names the function in an error, even when a tail call has taken the caller's frame away.
local check = require "libline.base.check"
local context = require "libline.stage.context"

local entries = {}

--- Whether the entry at that level was called by the user's code. The library may hand a callback
--- more than it takes, as in ll.every(1, ll.hush), and so may a `for` loop.
---@param level integer
---@return boolean
local function is_users_call(level)
    local entry, caller = debug.getinfo(level + 1, "nt"), debug.getinfo(level + 2, "S")
    return entry.istailcall or entry.namewhat ~= "for iterator" and caller ~= nil and check.is_users(caller)
end

---@param name string
---@param most integer arguments, not counting a method's object
---@param ... any those past them
local function warn_of_extras(name, most, ...)
    local extras = table.pack(...)
    while extras.n > 0 and extras[extras.n] == nil do
        extras.n = extras.n - 1
    end
    if extras.n == 0 or not is_users_call(2) then
        return
    end
    local stage, key = context.stage(), ("%s %s"):format(check.place(check.caller()), name)
    if not stage.warned[key] then
        local takes = most == 0 and "no arguments" or ("at most %d argument%s"):format(most, most > 1 and "s" or "")
        stage:warn(key, check.at(check.exact_place(),
            ("'%s' takes %s, but got %d; the extra is ignored"):format(name, takes, most + extras.n)))
    end
end

---@param name string
---@param public_function function help() finds it by this name
---@param model function whose parameters it has
---@param class table? whose method it is
---@return function
local function entry_to(name, public_function, model, class)
    local info = debug.getinfo(model, "u")
    local most = info.isvararg and math.maxinteger or info.nparams
    local objects = debug.getlocal(model, 1) == "self" and 1 or 0
    local getmetatable, select = getmetatable, select
    local function entry(...)
        if select("#", ...) > most then
            warn_of_extras(name, most - objects, select(most + 1, ...))
        end
        if class and getmetatable((...)) ~= class then
            check.argument("self", ("%s expected, got %s; call methods with a colon")
                :format(class.__name, check.describe((...))))
        end
        local _ <close> = nil -- Rules out a tail call, so that this frame stays.
        return public_function(...)
    end
    check.entry_names[entry] = name
    return entry
end

--- Adds a module's functions to a table that users see.
---@param holder table
---@param functions table<string, function>
---@return table holder
function entries.add(holder, functions)
    for name, fn in pairs(functions) do
        holder[name] = entry_to(name, fn, fn)
    end
    return holder
end

--- Puts entries in place of a class's methods.
---@param class_name string
---@param options {only: table<string, true>?, forwards_to: string?}? `forwards_to` names the class
--- whose methods take what this one's take as `...`
function entries.guard(class_name, options)
    options = options or {}
    local class, target = check.classes[class_name], check.classes[options.forwards_to]
    for name, fn in pairs(class) do
        local is_method = type(fn) == "function" and name:find("^%l") and debug.getlocal(fn, 1) == "self"
        if is_method and (not options.only or options.only[name]) then
            local model = target and debug.getinfo(fn, "u").isvararg and target[name] or fn
            class[name] = entry_to(name, fn, model, class)
        end
    end
end

return entries
