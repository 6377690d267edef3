package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// counter is the flags of messages.
type counter struct {
	remote
	by                 string
	last               uint32
	follow, csv, trace bool
	narrowing          narrowing
}

func messagesCommand() *cobra.Command {
	var c counter
	groupings := []string{"iteration", "kind", "link", "node"}
	cmd := &cobra.Command{
		Use:   "messages",
		Short: "Show a live testbed's message counts",
		Long: `Lists the messages of each kind in the latest iterations, or with --by the totals of the run so far.
Counts by link are of flow messages and their retransmissions; counts by node are of the six kinds, as sent.
With --last or --follow, those two are listed for each iteration. --trace follows the messages themselves, as JSON lines.`,
		Example: `  ranflow messages
  ranflow messages --follow
  ranflow messages --by link
  ranflow messages --by node --last 1
  ranflow messages --trace --trace-node b1 --trace-kind flow_report
  ranflow messages --last 0 --csv > messages.csv`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			listing := c.follow || cmd.Flag("last").Changed
			if err := c.narrowing.check(cmd); err != nil {
				return err
			}
			switch {
			case !slices.Contains(groupings, c.by):
				return badInput(fmt.Errorf("unknown --by %q: use iteration, kind, link or node", c.by))
			case c.csv && c.json:
				return badInput(errors.New("choose one of --csv and --json"))
			case c.trace && (c.csv || cmd.Flag("last").Changed || cmd.Flag("by").Changed):
				return badInput(errors.New("--trace follows messages from now on, as JSON lines; it takes none of --csv, --last and --by"))
			}
			return c.ask(cmd.Context(), func(o operator) error {
				switch {
				case c.trace:
					return c.messages(cmd, o)
				case c.by == "iteration" || c.by == "kind" && listing:
					return c.iterations(cmd.Context(), o, cmd.OutOrStdout())
				case listing:
					return c.items(cmd.Context(), o, cmd.OutOrStdout())
				default:
					return c.totals(cmd.Context(), o, cmd.OutOrStdout())
				}
			})
		},
	}
	c.addFlags(cmd)
	f := cmd.Flags()
	f.StringVar(&c.by, "by", "iteration", "`iteration`, or totals by kind, link or node")
	f.Uint32Var(&c.last, "last", 20, "list the last `N` iterations; 0 for all that the coordinator holds")
	f.BoolVarP(&c.follow, "follow", "f", false, "go on listing iterations as they end")
	f.BoolVar(&c.csv, "csv", false, "print CSV")
	f.BoolVar(&c.trace, "trace", false, "follow the messages themselves")
	c.narrowing.addFlags(cmd)
	completeWith(cmd, "by", groupings...)
	return cmd
}

// iterationCounts is one line of messages --json.
type iterationCounts struct {
	Iteration int64         `json:"iteration"`
	Outer     int64         `json:"outer"`
	Epoch     int64         `json:"epoch"`
	Phase     string        `json:"phase"`
	Sent      record.Counts `json:"sent"`
	Frames    int64         `json:"frames"`
	WireBytes int64         `json:"wire_bytes"`
}

func (c *counter) iterations(ctx context.Context, o operator, to io.Writer) error {
	stream, err := o.WatchIterations(ctx, &pb.WatchIterationsRequest{Last: c.last, Follow: c.follow})
	if err != nil {
		return err
	}
	write := tabulateIterations
	if c.csv {
		write = listIterations
	} else if c.json {
		write = encodeIterations
	}
	if err := write(to, true, nil); err != nil {
		return err
	}
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) || c.follow && ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		rows := make([]iterationCounts, len(response.Iterations))
		for i, it := range response.Iterations {
			rows[i] = iterationCounts{Iteration: it.Iteration, Outer: it.Outer, Epoch: it.Epoch, Phase: it.Phase, Frames: it.Frames, WireBytes: it.WireBytes}
			for kind := range min(len(it.Sent)/3, len(rows[i].Sent)) {
				rows[i].Sent[kind] = record.Count{Messages: it.Sent[3*kind], Values: it.Sent[3*kind+1], Bytes: it.Sent[3*kind+2]}
			}
		}
		if err := write(to, false, rows); err != nil {
			return err
		}
	}
}

// tabulateIterations has columns of fixed widths, so that later rows line up.
func tabulateIterations(to io.Writer, header bool, rows []iterationCounts) error {
	const line = "%9v %5v %7v  %7v %7v  %7v %7v  %8v %8v  %7v %7v  %7v %11v\n"
	var text []byte
	if header {
		text = fmt.Appendf(text, "%23v  %15v  %15v  %17v\n", "", "reports", "updates", "precoder")
		text = fmt.Appendf(text, line, "iteration", "epoch", "phase", "rate", "flow", "rate", "flow", "reports", "updates", "control", "resent", "frames", "wire bytes")
	}
	for _, row := range rows {
		cells := []any{row.Iteration, row.Epoch, row.Phase}
		for _, count := range row.Sent {
			cells = append(cells, display.Count(count.Messages))
		}
		text = fmt.Appendf(text, line, append(cells, display.Count(row.Frames), display.Count(row.WireBytes))...)
	}
	_, err := to.Write(text)
	return err
}

// listIterations writes the columns of messages.csv.
func listIterations(to io.Writer, header bool, rows []iterationCounts) error {
	var text []byte
	if header {
		text = []byte("iteration,outer,phase,kind,messages,values,bytes\n")
	}
	for _, row := range rows {
		for kind, count := range row.Sent {
			text = fmt.Appendf(text, "%d,%d,%s,%v,%d,%d,%d\n", row.Iteration, row.Outer, row.Phase, message.Kind(kind), count.Messages, count.Values, count.Bytes)
		}
	}
	_, err := to.Write(text)
	return err
}

func encodeIterations(to io.Writer, _ bool, rows []iterationCounts) error {
	for _, row := range rows {
		if err := json.NewEncoder(to).Encode(row); err != nil {
			return err
		}
	}
	return nil
}

// totals prints the run's counts by kind, link or node.
func (c *counter) totals(ctx context.Context, o operator, to io.Writer) error {
	outcome, _, err := o.outcome(ctx, false)
	if err != nil {
		return err
	}
	var columns []string
	var rows [][]any
	textColumns := 1
	switch c.by {
	case "kind":
		columns = []string{"kind", "messages", "values", "bytes"}
		for kind, count := range outcome.Result.Messages.Sent {
			rows = append(rows, []any{message.Kind(kind).String(), count.Messages, count.Values, count.Bytes})
		}
	case "link":
		columns, textColumns = []string{"link", "from", "to", "messages", "bytes"}, 3
		for _, link := range outcome.Links {
			rows = append(rows, []any{link.ID, link.From, link.To, link.Messages, link.Bytes})
		}
	default:
		columns, textColumns = []string{"node", "kind", "messages", "bytes"}, 2
		for _, node := range outcome.Nodes {
			rows = append(rows, []any{node.ID, string(node.Kind), node.Messages, node.Bytes})
		}
	}
	objects, table, csv := layOut(columns, rows)
	if c.csv {
		_, err := to.Write(csv)
		return err
	}
	return c.answer(to, objects, display.Table(textColumns, table))
}

// layOut gives rows of names and counts as JSON objects, as a table's cells and as CSV.
func layOut(columns []string, rows [][]any) ([]map[string]any, [][]string, []byte) {
	objects, table, csv := []map[string]any{}, [][]string{columns}, sheet.New(columns...)
	for _, row := range rows {
		object, cells := map[string]any{}, make([]string, len(row))
		for i, value := range row {
			object[columns[i]] = value
			switch value := value.(type) {
			case string:
				cells[i] = value
				csv.Text(value)
			case int64:
				cells[i] = display.Count(value)
				csv.Count(value)
			}
		}
		csv.End()
		objects, table = append(objects, object), append(table, cells)
	}
	return objects, table, csv.Bytes()
}
