--- Carries variables over a reload. One that is declared as it was keeps the value that it has now,
--- and old code and new go on sharing it.
local check = require "libline.base.check"
local objects = require "libline.live.objects"

---@class Variables
---@field substitutes table the old object for each new one that is like it
local Variables = check.class("variables")

---@return Variables
function Variables.new()
    return setmetatable({ substitutes = {}, cells = {}, globals = {}, paired = {}, compared = {} }, Variables)
end

--- Notes what is unchanged among all that a new node uses, and the old one that it follows did.
---@param new Node
---@param old Node
function Variables:pair(new, old)
    local stack = { new, old }
    while #stack > 0 do
        old, new = table.remove(stack), table.remove(stack)
        local is_same = new.digest == old.digest
        if not self.paired[new] then
            self.paired[new] = is_same or nil
            if is_same and new.cell and old.cell then
                self.cells[new] = old
            elseif is_same and new.global and old.global then
                self.globals[new] = old
            elseif is_same and new.object and old.object and not new.code then
                self.substitutes[new.object] = self.substitutes[new.object] or old.object
            end
            self:push_edges(stack, new, old, is_same)
        end
    end
end

---@param stack Node[]
---@param new Node
---@param old Node
---@param is_same boolean
function Variables:push_edges(stack, new, old, is_same)
    local by_label = {}
    if not is_same then
        if self.compared[new] then
            return
        end
        self.compared[new] = true
        for i, label in ipairs(old.labels) do
            by_label[label] = old.edges[i]
        end
    end
    for i, edge in ipairs(new.edges) do
        local other = is_same and old.edges[i] or by_label[new.labels[i]]
        if other then
            table.move({ edge, other }, 1, 2, #stack + 1, stack)
        end
    end
end

--- The value that a variable is to have. An unchanged function is the new one, which knows its lines.
---@param current any
---@param new Node
---@param old Node
---@return any
local function value_for(current, new, old)
    local was, is = old.edges[1], new.edges[1]
    local is_as_declared = was and was.code and was.object == current
    return is_as_declared and is and is.object or current
end

--- Makes old and new code share each unchanged variable, and puts old objects in place of new.
---@param roots table from which all code, old and new, can be reached
---@param run Run the new one
---@param keeps_new_cells boolean since the new script is still running, and has them on its stack
function Variables:carry(roots, run, keeps_new_cells)
    local joins, globals = {}, run.globals
    for new, old in pairs(self.cells) do
        local keeper, loser = old.cell, new.cell
        local _, current = debug.getupvalue(keeper.fn, keeper.index)
        if keeps_new_cells then
            keeper, loser = loser, keeper
        end
        debug.setupvalue(keeper.fn, keeper.index, value_for(current, new, old))
        joins[debug.upvalueid(loser.fn, loser.index)] = keeper
        roots[#roots + 1] = { old.cell.fn, new.cell.fn }
    end
    for new, old in pairs(self.globals) do
        globals[new.global] = value_for(run.shared[old.global], new, old)
    end
    roots[#roots + 1] = globals
    objects.walk(roots, function(fn)
        for index in objects.upvalues(fn) do
            local keeper = joins[debug.upvalueid(fn, index)]
            if keeper then
                debug.upvaluejoin(fn, index, keeper.fn, keeper.index)
            end
        end
    end, self.substitutes)
end

return Variables
