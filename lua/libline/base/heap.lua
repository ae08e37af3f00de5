--- A priority queue: lowest `due` first, then, of those that differ only by rounding, lowest
--- `order`. An item knows its own `slot`.
local check = require "libline.base.check"
local exact = require "libline.base.exact"

---@class Heap
local Heap = check.class("heap")

---@param a table
---@param b table
---@return boolean
local function precedes(a, b)
    if exact.same(a.due, b.due) then
        return a.order < b.order
    end
    return a.due < b.due
end

---@param heap Heap
---@param item table
---@param slot integer where the search for its place starts
local function settle(heap, item, slot)
    while slot > 1 and precedes(item, heap[slot // 2]) do
        local parent = heap[slot // 2]
        heap[slot], parent.slot, slot = parent, slot, slot // 2
    end
    while heap[2 * slot] do
        local child, sibling = heap[2 * slot], heap[2 * slot + 1]
        child = sibling and precedes(sibling, child) and sibling or child
        if not precedes(child, item) then
            break
        end
        heap[slot], child.slot, slot = child, slot, child.slot
    end
    heap[slot], item.slot = item, slot
end

---@param item table
function Heap:add(item)
    settle(self, item, #self + 1)
end

---@param item table
function Heap:remove(item)
    local last = self[#self]
    self[#self] = nil
    if last ~= item then
        settle(self, last, item.slot)
    end
end

return Heap
