--- The controls of a stage as a program sees them: a list, and a number for each that lasts.
local check = require "libline.base.check"
local core = require "libline.core"

---@class Controls
---@field stage Stage
---@field driver userdata
---@field ports table<integer, Port> by number, from 0
---@field numbers table<string, integer>
---@field count integer
---@field listed Port[] those that are declared now
---@field coming table<integer, number> values that the program has set, for a time that the script has yet to reach
---@field seen integer? of the stage's declarations
local Controls = check.class("controls")

local NO_RANGE = { min = -math.huge, max = math.huge, unit = "" }

---@param stage Stage
---@param driver userdata
---@return Controls
function Controls.new(stage, driver)
    return setmetatable({ stage = stage, driver = driver, ports = {}, numbers = {}, count = 0, listed = {},
        coming = {} }, Controls)
end

--- Takes up what the scripts have declared since the last time.
function Controls:refresh()
    local stage, declared = self.stage, {}
    if self.seen == stage.declarations then
        return
    end
    self.seen, self.listed = stage.declarations, {}
    for port in pairs(stage.declared) do
        declared[#declared + 1] = port
    end
    table.sort(declared, function(a, b)
        return stage.declared[a].order < stage.declared[b].order
    end)
    for _, port in ipairs(declared) do
        local number, range = self.numbers[port.name] or self.count, port.range or NO_RANGE
        if not self.driver:bind(number, stage:bus_of(port), range.min, range.max) then
            stage:warn("many controls", ("a program sees only a player's first %d controls"):format(core.max_controls))
            return
        elseif number == self.count then
            self.numbers[port.name], self.ports[number], self.count = number, port, number + 1
        end
        table.insert(self.listed, port)
    end
end

--- After a jump, each number stands for the port of that name on the new stage.
---@param stage Stage
function Controls:move_to(stage)
    self.stage, self.seen = stage, nil
    for number = 0, self.count - 1 do
        local port = stage:own_port(self.ports[number])
        local range = port.range or self.ports[number].range or NO_RANGE
        self.ports[number] = port
        self.driver:bind(number, stage:bus_of(port), range.min, range.max)
    end
    self:refresh()
end

---@param name string
---@return integer?
function Controls:number_of(name)
    local number = self.numbers[name]
    return number and self.stage.declared[self.stage.direct.ports[name]] and number
end

---@param port Port
---@return number
function Controls:value_of(port)
    return self.coming[self.numbers[port.name]] or port.value
end

--- The fields of an ll_control_info, in order.
---@param index integer from 0
---@return any[]?
function Controls:describe(index)
    local port = self.listed[index + 1]
    local range = port and port.range or NO_RANGE
    return port and { port.name, range.unit, range.min, range.max, self.stage.declared[port].initial or 0,
        self:value_of(port), self.numbers[port.name] }
end

return Controls
