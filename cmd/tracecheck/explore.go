package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/spf13/cobra"

	"tracecheck/internal/catalog"
	"tracecheck/internal/explorer"
	"tracecheck/internal/suggest"
)

func init() { commands = append(commands, newExplore) }

func newExplore() *cobra.Command {
	var (
		set        map[string]int
		departures []string
		format     string
	)
	cmd := &cobra.Command{
		Use:   "explore SPEC",
		Short: "Visit every state of a bounded model of a spec",
		Long: `Explore tries every enabled action of a spec, breadth first, with the same code
that checks logs. It prints how many distinct states there are, or the shortest
path to a broken invariant, and then exits 1. "tracecheck specs SPEC" lists the
bounds and the departures.`,
		Example: `  tracecheck explore raft --set servers=2 --set max-term=3 --set max-log=2
  tracecheck explore raft --with etcd`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeSpec,
		RunE: func(cmd *cobra.Command, args []string) error {
			if format != "text" && format != "json" {
				return suggest.Unknown("format", format, []string{"text", "json"})
			}
			protocol, err := catalog.Protocol(args[0])
			if err != nil {
				return err
			}
			on, err := catalog.Departures(protocol, departures)
			if err != nil {
				return err
			}
			initial, err := explorer.Start(&protocol.Spec, set, on)
			if err != nil {
				return err
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt)
			defer stop()
			heapGrowth.Store(400) // most of the heap is the frontier, which is soon garbage
			result, interrupted := explorer.Explore(ctx, initial)
			found := newExploration(protocol.Name, result, interrupted != nil)
			if err := found.write(cmd.OutOrStdout(), format); err != nil {
				return err
			}
			return found.status()
		},
	}
	cmd.Flags().StringToIntVar(&set, "set", nil, "set a bound, as `NAME=N`")
	cmd.Flags().StringSliceVar(&departures, "with", nil, "switch on a departure, or all those of a system, by `NAME`")
	cmd.Flags().StringVar(&format, "format", "text", "text or json")
	return cmd
}

type exploration struct {
	Spec string `json:"spec"`
	explorer.Result
	Interrupted bool       `json:"interrupted,omitempty"`
	Trail       []pathStep `json:"path,omitempty"`
}

type pathStep struct {
	Action string `json:"action"`
	State  string `json:"state"`
}

func newExploration(spec string, result explorer.Result, interrupted bool) exploration {
	e := exploration{Spec: spec, Result: result, Interrupted: interrupted}
	for i, state := range result.Path {
		step := pathStep{"Init", strings.TrimSpace(state.String())}
		if i > 0 {
			step.Action = state.Move()
		}
		e.Trail = append(e.Trail, step)
	}
	return e
}

func (e exploration) status() error {
	switch {
	case e.Broken != "":
		return exitDiverges
	case e.Interrupted:
		return exitInconclusive
	}
	return nil
}

func (e exploration) write(w io.Writer, format string) error {
	if format == "json" {
		return json.NewEncoder(w).Encode(e)
	}
	var b strings.Builder
	for i, step := range e.Trail {
		fmt.Fprintf(&b, "%d. %s\n     %s\n", i+1, step.Action, strings.ReplaceAll(step.State, "\n", "\n     "))
	}
	outcome := "every invariant holds"
	if e.Broken != "" {
		outcome = fmt.Sprintf("%s is broken in the last of these %d states", e.Broken, len(e.Trail))
	} else if e.Interrupted {
		outcome = "interrupted, with no invariant broken so far"
	}
	fmt.Fprintf(&b, "%s: %s (%d distinct states, depth %d)\n", e.Spec, outcome, e.Distinct, e.Depth)
	_, err := io.WriteString(w, b.String())
	return err
}

func completeSpec(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, protocol := range catalog.Protocols() {
		if len(args) == 0 {
			names = append(names, protocol.Name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
