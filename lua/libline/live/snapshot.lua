--- What a script's values were as it loaded, as a graph. Two nodes have the same digest if they, and
--- all that they use, are alike. Later runs are compared with this, not with what has since changed.
local check = require "libline.base.check"
local code_of = require "libline.live.code"
local core = require "libline.core"
local objects = require "libline.live.objects"

---@class Node a table, a function, or a variable
---@field own integer the digest of what it holds itself
---@field digest integer
---@field edges Node[]
---@field labels any[] a key or a name for each
---@field object any
---@field code integer? the digest of a function's code alone
---@field cell {fn: function, index: integer}? where a local variable is
---@field global string?

---@class Snapshot
---@field nodes table<any, Node>
---@field globals table<string, Node>
local Snapshot = check.class("snapshot")

--- Past these, a value counts as changed whenever any of the script's code has.
local MOST_VALUES, DEEPEST = 2000000, 10000
local digest = core.digest
local IS_OBJECT = { table = true, ["function"] = true, thread = true, userdata = true }
--- What tells one of the library's objects from another, besides the script's values in it.
local TRAITS = { tempo = "key", voices = "traits", port = "id", sound = "name" }
local RUNNING_STATE = { source = true, playhead = true, depth = true }

---@param fields {run: Run, whole: integer, now: table<number, true>, earlier: Snapshot?} `whole` is
--- the digest of all its code, and `now` has the time and beat that it was told
---@return Snapshot
function Snapshot.new(fields)
    fields.nodes, fields.globals, fields.shared, fields.budget = {}, {}, objects.shared(), MOST_VALUES
    fields.open, fields.met = {}, 0
    return setmetatable(fields, Snapshot)
end

---@param node Node
---@param label any
---@param edge Node
local function link(node, label, edge)
    node.own = digest(node.own, #node.edges)
    node.edges[#node.edges + 1], node.labels[#node.edges + 1] = edge, label
end

---@param node Node
---@param label any
---@param value any
function Snapshot:hold(node, label, value)
    self.budget = self.budget - 1
    if IS_OBJECT[type(value)] then
        self.nodes[value] = self.nodes[value] or { object = value }
        return link(node, label, self.nodes[value])
    end
    node.own = digest(node.own, value)
    if type(value) == "string" and type(self.run.globals[value]) == "function" then
        self:use_global(node, value)
    end
end

---@param node Node
---@param name string
function Snapshot:use_global(node, name)
    if self.run.globals[name] ~= nil then
        self.globals[name] = self.globals[name] or { global = name }
        link(node, "_G." .. name, self.globals[name])
    end
end

---@param node Node
---@param name string
---@param cell {fn: function, index: integer}
function Snapshot:use_cell(node, name, cell)
    local id = debug.upvalueid(cell.fn, cell.index)
    self.nodes[id] = self.nodes[id] or { cell = cell }
    link(node, name, self.nodes[id])
end

---@param a any
---@param b any
---@return boolean
local function precedes(a, b)
    if type(a) ~= type(b) then
        return type(a) < type(b)
    elseif type(a) == "boolean" then
        return b and not a
    end
    return a < b
end

---@param node Node
---@param holder table
function Snapshot:read_table(node, holder)
    local class, keys, length = objects.class_of(holder), objects.open_keys(holder), rawlen(holder)
    if class == "line" then
        node.own = digest(0, holder:key())
    elseif keys then
        node.own = digest(0, class, holder[TRAITS[class]], holder.port and holder.port.id)
    end
    if not keys then
        keys = {}
        for i = 1, length do
            self:hold(node, i, rawget(holder, i))
        end
        for key in next, holder do
            local is_skipped = class and (RUNNING_STATE[key] or key == "number" and holder.unseeded)
            if IS_OBJECT[type(key)] then
                node.own = digest(node.own, self.whole)
            elseif not (math.type(key) == "integer" and key >= 1 and key <= length or is_skipped) then
                keys[#keys + 1] = key
            end
        end
        table.sort(keys, precedes)
        self:hold(node, "(metatable)", debug.getmetatable(holder))
    end
    for _, key in ipairs(keys) do
        node.own = digest(node.own, key)
        self:hold(node, key, rawget(holder, key))
    end
end

---@param node Node
---@param fn function
function Snapshot:read_function(node, fn)
    local strings
    node.code, strings = code_of(fn)
    node.own = node.code
    for index, name in objects.upvalues(fn) do
        self:use_cell(node, name, { fn = fn, index = index })
    end
    for _, name in ipairs(check.is_users(debug.getinfo(fn, "S")) and strings or {}) do
        self:use_global(node, name)
    end
end

---@param node Node
---@param name string
function Snapshot:read_global(node, name)
    local value, earlier = self.run.globals[name], self.earlier and self.earlier.globals[name]
    -- As in `state = state or {}`.
    if earlier and self.run.inherited[name] and rawequal(value, self.run.shared[name]) then
        node.fixed = earlier.digest
    else
        self:hold(node, "value", value)
    end
end

---@param value any
---@return boolean
local function is_bare_c_function(value)
    return type(value) == "function" and debug.getinfo(value, "S").what == "C" and not debug.getupvalue(value, 1)
end

---@param node Node
---@param depth integer
function Snapshot:read(node, depth)
    local object = node.object
    node.own, node.edges, node.labels = 0, {}, {}
    if node.global then
        self:read_global(node, node.global)
    elseif node.cell then
        local _, value = debug.getupvalue(node.cell.fn, node.cell.index)
        self:hold(node, "value", self.now[value] and 0 or value)
    elseif self.shared[object] or object == self.run.env or is_bare_c_function(object) then
        node.own, node.object = object == self.run.env and 0 or digest(0, ("%p"):format(object)), nil
    elseif self.budget < 0 or depth > DEEPEST then
        node.own = self.whole
    elseif type(object) == "table" then
        self:read_table(node, object)
    elseif type(object) == "function" and debug.getinfo(object, "S").what ~= "C" then
        self:read_function(node, object)
    elseif objects.thread_of(object) and core.thread_body(objects.thread_of(object)) then
        self:hold(node, "(body)", core.thread_body(objects.thread_of(object)))
    else
        node.own = getmetatable(object) == "libline.wave" and object:digest() or self.whole
    end
end

--- Tarjan's method finds each circle of nodes, whose members then share a part of their digests.
---@param node Node
---@param depth integer
function Snapshot:visit(node, depth)
    local open = self.open
    if not node.edges then
        self:read(node, depth)
    end
    self.met = self.met + 1
    node.met, node.earliest, open[#open + 1] = self.met, self.met, node
    for _, edge in ipairs(node.edges) do
        if not edge.met then
            self:visit(edge, depth + 1)
        end
        node.earliest = math.min(node.earliest, edge.digest and node.earliest or edge.earliest)
        node.own = digest(node.own, edge.digest)
    end
    if node.earliest == node.met then
        local members, sum = {}, 0
        repeat
            members[#members + 1] = table.remove(open)
            sum = sum + members[#members].own
        until members[#members] == node
        for _, member in ipairs(members) do
            member.digest = member.fixed or digest(sum, member.own)
        end
    end
end

--- A node for something that is not one value: `fill` says what it holds and uses.
---@param fill fun(node: Node)
---@return Node
function Snapshot:root(fill)
    local node = { own = 0, edges = {}, labels = {} }
    fill(node)
    self:visit(node, 0)
    return node
end

--- Lets go of what was needed only to take it.
function Snapshot:close()
    self.shared, self.earlier, self.run = nil, nil, nil
end

return Snapshot
