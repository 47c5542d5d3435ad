package orchestrator

import (
	"cmp"

	"github.com/pgep-model/pgep/internal/output/rundir"
)

// firstIdentity returns the ID that the run had under the defaults of the first
// release, in which stores always carried their level.
func (r *run) firstIdentity() string {
	if !r.isCyclicByDefault {
		return r.record.ID
	}
	c := *r.c
	c.CyclicStores = false
	_, id := r.identityOf(&c)
	return id
}

// keepFirstDefaults lets a run go on as it began if its folder is from before a
// default changed. Such a record names no stores_between_years, and still will not.
func (r *run) keepFirstDefaults() {
	if !r.isCyclicByDefault {
		return
	}
	if id := r.firstIdentity(); !r.FirstDefaults {
		old, err := rundir.ReadRecord(cmp.Or(r.Out, r.defaultFolder(id)))
		if err != nil || old.ID != id || old.StoresBetweenYears != "" || r.Overwrite {
			return
		}
	}
	r.c.CyclicStores, r.isCyclicByDefault, r.record.StoresBetweenYears = false, false, ""
	r.identify()
	r.warnf("this run began when stores always carried their level between the years, and goes on as it began (stores_between_years: carry). " +
		"On a sample of the year that can be far off; --overwrite or another --out uses cyclic, the default now")
}
