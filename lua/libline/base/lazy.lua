--- Loads a module when it is first used, with the `require` of base/globals.lua.
local fetch = require

---@type table[]
local stand_ins = {}

--- Gives a table through which a module's fields are read.
---@param name string
---@param prepare fun()? is called once the module has loaded
---@return any
local function stand_in(name, prepare)
    local module
    stand_ins[#stand_ins + 1] = setmetatable({}, { __index = function(_, key)
        if not module then
            module = fetch(name)
            if prepare then
                prepare()
            end
        end
        return module[key]
    end })
    return stand_ins[#stand_ins]
end

return { require = stand_in, stand_ins = stand_ins }
