package attribute

import (
	"cmp"
	"maps"
	"slices"

	"bonsai/internal/ir"
)

// An Order is two addresses of which the lower won a tie, or the higher.
type Order struct{ Low, High ir.IP }

// An OrderLog notes the orders that results rest on. Nothing else that routing reads can change when routers are
// exchanged: see package symmetry. The zero value notes only whether there was one.
type OrderLog struct {
	// HasOrders is true once a result has rested on one.
	HasOrders bool
	orders    map[Order]bool
}

// NewOrderLog returns a log that lists its orders.
func NewOrderLog() OrderLog { return OrderLog{orders: map[Order]bool{}} }

// Below notes that a result rests on which of two addresses is the lower. Zero is no address.
func (l *OrderLog) Below(a, b ir.IP) {
	if a == 0 || b == 0 || a == b {
		return
	}
	l.HasOrders = true
	if l.orders != nil {
		l.orders[Order{min(a, b), max(a, b)}] = true
	}
}

// Orders lists those that have been noted.
func (l *OrderLog) Orders() []Order {
	return slices.SortedFunc(maps.Keys(l.orders), func(a, b Order) int {
		return cmp.Or(cmp.Compare(a.Low, b.Low), cmp.Compare(a.High, b.High))
	})
}
