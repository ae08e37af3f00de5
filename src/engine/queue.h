/* A single-producer, single-consumer queue of linked messages. The sender brings the memory, so
 * it is never full: nothing waits, and nothing is dropped. */
#ifndef LL_QUEUE_H
#define LL_QUEUE_H

#include <stdatomic.h>
#include <stddef.h>

/* The first member of a message. */
typedef struct ll_link {
    struct ll_link *next;
} ll_link;

/* A list that one thread owns. */
typedef struct {
    ll_link *first, *last;
} ll_list;

typedef struct {
    _Atomic(ll_link *) newest;
} ll_queue;

static inline void ll_list_append(ll_list *list, ll_link *link)
{
    link->next = NULL;
    *(list->first ? &list->last->next : &list->first) = link;
    list->last = link;
}

static inline ll_link *ll_list_pop(ll_list *list)
{
    ll_link *link = list->first;
    if (link)
        list->first = link->next;
    return link;
}

/* Empties `list` into the queue. The consumer sees all of it or none. */
void ll_queue_send(ll_queue *queue, ll_list *list);
/* Appends everything sent so far to `list`, oldest first. */
void ll_queue_receive(ll_queue *queue, ll_list *list);

#endif
