#include "queue.h"

static ll_link *reversed(ll_link *link)
{
    ll_link *head = NULL;
    while (link) {
        ll_link *next = link->next;
        link->next = head;
        head = link;
        link = next;
    }
    return head;
}

void ll_queue_send(ll_queue *queue, ll_list *list)
{
    ll_link *oldest = list->first;
    if (!oldest)
        return;
    ll_link *newest = reversed(oldest);
    list->first = NULL;
    /* The consumer can only empty the queue, so this tries twice at most. */
    oldest->next = atomic_load(&queue->newest);
    while (!atomic_compare_exchange_strong(&queue->newest, &oldest->next, newest))
        ;
}

void ll_queue_receive(ll_queue *queue, ll_list *list)
{
    ll_link *newest = atomic_exchange(&queue->newest, NULL);
    if (!newest)
        return;
    *(list->first ? &list->last->next : &list->first) = reversed(newest);
    list->last = newest;
}
