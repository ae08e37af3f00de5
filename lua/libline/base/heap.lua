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
    local function take(other)
        heap[slot], heap[other].slot, slot = heap[other], slot, other
    end
    while slot > 1 and precedes(item, heap[slot // 2]) do
        take(slot // 2)
    end
    while heap[2 * slot] do
        local child = 2 * slot
        child = heap[child + 1] and precedes(heap[child + 1], heap[child]) and child + 1 or child
        if not precedes(heap[child], item) then
            break
        end
        take(child)
    end
    heap[slot], item.slot = item, slot
end

---@param item table
function Heap:add(item)
    settle(self, item, #self + 1)
end

---@param item table
function Heap:remove(item)
    local last = table.remove(self)
    if last ~= item then
        settle(self, last, item.slot)
    end
end

return Heap
