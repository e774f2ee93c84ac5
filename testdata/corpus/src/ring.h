struct ring {
	int head, tail;
	int slots[64];
};

int ring_init(struct ring *ring);
