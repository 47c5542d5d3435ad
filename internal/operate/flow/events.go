package flow

// An event is when a look is due. It is stale unless its node still has its ticket.
type event struct {
	clock float64
	look
	ticket uint32
}

// events becomes a heap only when the first is taken, as most searches end before.
type events struct {
	list   []event
	isHeap bool
}

func (q *events) reset() { q.list, q.isHeap = q.list[:0], false }

func (q *events) add(e event) {
	if q.list = append(q.list, e); !q.isHeap {
		return
	}
	i := len(q.list) - 1
	for ; i > 0 && q.list[(i-1)/2].clock > e.clock; i = (i - 1) / 2 {
		q.list[i] = q.list[(i-1)/2]
	}
	q.list[i] = e
}

func (q *events) pop() event {
	for i := len(q.list)/2 - 1; i >= 0 && !q.isHeap; i-- {
		q.sink(i, q.list[i])
	}
	first, last := q.list[0], q.list[len(q.list)-1]
	if q.list, q.isHeap = q.list[:len(q.list)-1], true; len(q.list) > 0 {
		q.sink(0, last)
	}
	return first
}

func (q *events) sink(i int, e event) {
	list := q.list
	for child := 2*i + 1; child < len(list); i, child = child, 2*child+1 {
		if child+1 < len(list) && list[child+1].clock < list[child].clock {
			child++
		}
		if list[child].clock >= e.clock {
			break
		}
		list[i] = list[child]
	}
	list[i] = e
}
