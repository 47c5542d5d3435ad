package orchestrator

import (
	"cmp"

	"github.com/pgep-model/pgep/internal/output/rundir"
)

// firstIdentity returns the ID that the run had under the defaults of the first
// release, in which stores always carried their level and slopes were rents.
func (r *run) firstIdentity() string {
	if !r.isCyclicByDefault && r.withRents == nil {
		return r.record.ID
	}
	c, first := *r.c, *cmp.Or(r.withRents, r)
	c.CyclicStores = c.CyclicStores && !r.isCyclicByDefault
	first.c = &c
	first.identify()
	return first.record.ID
}

// keepFirstDefaults lets a run go on as it began if its folder is from before a
// default changed. Such a record names neither setting, and still will not.
func (r *run) keepFirstDefaults() {
	id := r.firstIdentity()
	if id == r.record.ID {
		return
	}
	if !r.FirstDefaults {
		old, err := rundir.ReadRecord(cmp.Or(r.Out, r.defaultFolder(id)))
		if err != nil || old.ID != id || !old.HasFirstDefaults() || r.Overwrite {
			return
		}
	}
	if r.withRents != nil {
		r.options, r.warnings, r.record.Flags, r.withRents = r.withRents.options, r.withRents.warnings, r.withRents.record.Flags, nil
		r.warnf("this run began when the coupled strategies always followed the rents, and goes on as it began (--slopes rents). " +
			"With mark-ups that can miss the best plan; --overwrite or another --out uses measured, the default now")
	}
	if r.isCyclicByDefault {
		r.c.CyclicStores, r.isCyclicByDefault = false, false
		r.warnf("this run began when stores always carried their level between the years, and goes on as it began (stores_between_years: carry). " +
			"On a sample of the year that can be far off; --overwrite or another --out uses cyclic, the default now")
	}
	r.record.StoresBetweenYears = ""
	delete(r.record.Flags, "slopes")
	r.identify()
}
