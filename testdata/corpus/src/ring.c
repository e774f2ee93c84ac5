#include "ring.h"

/* Call ring_init before ring_push. */
int ring_init(struct ring *ring)
{
	ring->head = ring->tail = 0;
	return 0;
}

int ring_push(struct ring *ring, int value)
{
	// TODO: grow when full
	ring->slots[ring->head++] = value;
	return 0;
}
