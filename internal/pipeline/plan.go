package pipeline

import (
	"context"
	"maps"
	"slices"

	"tracecheck/internal/ingest"
)

// A plan sorts surveyed streams into clusters, and says how to read the ones that
// are copies or pieces of one log.
type plan struct {
	core    *Core
	surveys []*survey
	// splices holds, by stream ID, the streams that repeat lines of another.
	splices map[string]*splice
	// extended holds the IDs of the streams that another is spliced on to.
	extended map[string]bool
	// after holds the sources that must be read to their end before another.
	after map[*ingest.Source][]*ingest.Source
}

// A collision is two streams that claim one node.
type collision struct{ a, b *member }

func (c *Core) plan(ctx context.Context, sources []*ingest.Source, progress *Progress) *plan {
	p := &plan{core: c, surveys: c.surveyAll(ctx, sources, false, progress)}
	p.finishColliding(ctx, progress)
	members := p.members()
	for _, system := range slices.Sorted(maps.Keys(members)) {
		for _, s := range p.sites("", members[system]) {
			p.seat(s)
		}
	}
	return p
}

// members lists the surveyed members by system.
func (p *plan) members() map[string][]*member {
	members := map[string][]*member{}
	for _, s := range p.surveys {
		for _, profile := range s.profiles {
			for _, m := range profile.members {
				members[m.system] = append(members[m.system], m)
			}
		}
	}
	return members
}

// finishColliding surveys to their end the sources whose streams collide, or have
// one name: only that can show whether one continues the other.
func (p *plan) finishColliding(ctx context.Context, progress *Progress) {
	var again []*ingest.Source
	var places []int
	for _, members := range p.members() {
		for _, c := range append(collisions(members), namesakes(members)...) {
			for _, s := range []*survey{c.a.profile.survey, c.b.profile.survey} {
				if !s.whole && s.err == nil && !slices.Contains(again, s.source) {
					again, places = append(again, s.source), append(places, slices.Index(p.surveys, s))
				}
			}
		}
	}
	for i, s := range p.core.surveyAll(ctx, again, true, progress) {
		p.surveys[places[i]] = s
	}
}

// maxRivals bounds the pairs formed among the streams that claim one node.
const maxRivals = 64

func collisions(members []*member) (found []collision) {
	claimants := map[claim][]*member{}
	for _, m := range members {
		var rivals []*member
		for _, instance := range slices.Sorted(maps.Keys(m.instances)) {
			key := claim{instance, m.node}
			others := claimants[key]
			for _, other := range others[max(len(others)-maxRivals, 0):] {
				if m.mayRepeat(other) && !slices.Contains(rivals, other) {
					rivals, found = append(rivals, other), append(found, collision{other, m})
				}
			}
			claimants[key] = append(others, m)
		}
	}
	return found
}

// namesakes pairs members whose streams have one name, as copies' streams do.
func namesakes(members []*member) (found []collision) {
	last := map[string]*member{}
	for _, m := range members {
		if other := last[m.profile.Name]; other != nil && m.mayRepeat(other) {
			found = append(found, collision{other, m})
		}
		last[m.profile.Name] = m
	}
	return found
}

// twins pairs members that have one name in clusters with different ids. What sets
// their paths apart also sorts the members that show no id.
func twins(members []*member) (found []collision) {
	last := map[string]*member{}
	for _, m := range members {
		if m.clusterID == "" {
			continue
		}
		if other := last[m.node]; other != nil && other.profile != m.profile && other.clusterID != m.clusterID {
			found = append(found, collision{other, m})
		}
		last[m.node] = m
	}
	return found
}

func (m *member) mayRepeat(other *member) bool {
	return other.profile != m.profile && (m.clusterID == "" || other.clusterID == "" || m.clusterID == other.clusterID)
}

// A site is members among which no node is claimed twice, except by the pieces
// of one log. It may still hold several clusters.
type site struct {
	label   string
	members []*member
}

// sites resolves collisions. Streams that collide are copies or pieces of one
// log, or are of clusters that their paths tell apart; failing all that, they
// are checked alone.
func (p *plan) sites(label string, members []*member) []site {
	all := collisions(members)
	copies := findCopies(members, all)
	open := copies.unexplained(all)
	continued := func(c collision) bool { return c.inOneFolder() && c.continues(true) }
	var parts []site
	if !every(open, continued) {
		parts = splitByPath(members, open, 1)
	} else if slices.ContainsFunc(members, func(m *member) bool { return m.clusterID == "" }) {
		parts = splitByPath(members, twins(members), 2)
	}
	if parts != nil && !p.core.options.OneCluster {
		p.doubtWholeness(members, open)
		var sites []site
		for _, part := range parts {
			sites = append(sites, p.sites(joinNames(label, part.label), part.members)...)
		}
		return sites
	}
	p.splice(copies)
	members = slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return copies.contained[m.profile] != nil })
	var rivals []collision
	for _, c := range open {
		if c.continues(false) {
			first, second := c.inOrder()
			p.order(first.profile, second.profile)
			p.core.state.Notes.notice("%s follows %s as the log of %s; lines between them may be missing", second.profile.ID, first.profile.ID, first.node)
		} else {
			rivals = append(rivals, c)
		}
	}
	return p.isolate(site{label, members}, rivals)
}

// isolate gives each stream that collides a site of its own. If more than one
// node is claimed twice there are several clusters here, and nothing shows which
// the other streams belong to, so each of them gets its own too.
func (p *plan) isolate(s site, rivals []collision) []site {
	alone, nodes := map[*profile]bool{}, map[string]bool{}
	for _, c := range rivals {
		p.core.warn(sameIDWarning(c.a.system, c.a.node, c.b.at, c.a.at))
		alone[c.a.profile], alone[c.b.profile], nodes[c.a.node] = true, true, true
	}
	p.doubtWholeness(s.members, rivals)
	sites := partition(s.members, func(m *member) string {
		if alone[m.profile] || len(nodes) > 1 {
			return p.continued(m.profile.Stream).ID
		}
		return s.label
	})
	return sites
}

// doubtWholeness keeps --logs complete from holding for streams that were set
// apart although one may be a later part of another's log.
func (p *plan) doubtWholeness(members []*member, apart []collision) {
	if !every(apart, func(c collision) bool { return c.a.firstEpoch == c.b.firstEpoch }) {
		for _, m := range members {
			p.core.matcher.Gap(m.profile.ID)
		}
	}
}

func (c collision) inOneFolder() bool { return folderOf(c.a.profile.ID) == folderOf(c.b.profile.ID) }

// inOrder returns the members with the one that started earlier first.
func (c collision) inOrder() (first, second *member) {
	a, b := c.a.profile.first.Time(), c.b.profile.first.Time()
	if a.Equal(b) && c.b.firstEpoch < c.a.firstEpoch || b.Before(a) {
		return c.b, c.a
	}
	return c.a, c.b
}

// continues reports whether one stream can be a later part of the other's log:
// neither its clock nor its logical time goes back. A second test run passes that
// too if the first never left its first epoch, which strict rules out.
func (c collision) continues(strict bool) bool {
	first, second := c.inOrder()
	end, start := first.profile.last.Time(), second.profile.first.Time()
	timed := !end.IsZero() && !start.IsZero()
	switch {
	case !first.profile.survey.whole, timed && ingest.CompareTimes(end, start) > 0:
		return false
	case second.firstEpoch == 0 || first.lastEpoch == 0:
		return timed && !strict
	case strict || !timed:
		return second.firstEpoch >= first.lastEpoch && second.firstEpoch > first.firstEpoch
	}
	return second.firstEpoch >= first.lastEpoch
}

// order arranges for one stream to be read before another, if that can be done.
func (p *plan) order(first, second *profile) bool {
	before, source := first.survey.source, second.survey.source
	if before == source {
		return first.to < second.from
	}
	if p.waits(before, source, map[*ingest.Source]bool{}) {
		return false
	}
	put(&p.after, source, append(p.after[source], before))
	return true
}

func (p *plan) waits(source, on *ingest.Source, seen map[*ingest.Source]bool) bool {
	if source == on || seen[source] {
		return source == on
	}
	seen[source] = true
	return slices.ContainsFunc(p.after[source], func(before *ingest.Source) bool { return p.waits(before, on, seen) })
}

// partition groups members by a label, in the order of first appearance.
func partition(members []*member, label func(*member) string) (sites []site) {
	places := map[string]int{}
	for _, m := range members {
		l := label(m)
		if _, known := places[l]; !known {
			places[l], sites = len(sites), append(sites, site{label: l})
		}
		sites[places[l]].members = append(sites[places[l]].members, m)
	}
	return sites
}

func every[T any](list []T, test func(T) bool) bool {
	return !slices.ContainsFunc(list, func(element T) bool { return !test(element) })
}
