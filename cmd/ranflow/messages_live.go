package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/sheet"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// messages prints the messages themselves as they are sent.
func (c *counter) messages(cmd *cobra.Command, o operator) error {
	ctx, filter := cmd.Context(), c.narrowing.filter
	stream, err := o.WatchMessages(ctx, &pb.WatchMessagesRequest{Nodes: filter.Nodes, Kinds: filter.Kinds, First: int64(filter.First), Last: int64(filter.Last)})
	for begun := false; err == nil; begun = true {
		var response *pb.WatchMessagesResponse
		if response, err = stream.Recv(); err == nil && begun {
			_, err = cmd.OutOrStdout().Write(response.Lines)
		} else if err == nil {
			_, err = fmt.Fprintln(cmd.ErrOrStderr(), "Following the messages from now on. A testbed that has converged sends none until the next fault.")
		}
	}
	if errors.Is(err, io.EOF) || ctx.Err() != nil {
		return nil
	}
	return err
}

// items lists what each link or node sent in each iteration. Those that sent nothing are left out.
func (c *counter) items(ctx context.Context, o operator, to io.Writer) error {
	request, names := &pb.WatchIterationsRequest{Last: c.last, Follow: c.follow, By: pb.Grouping_GROUPING_NODE}, []string{"node", "kind"}
	if c.by == "link" {
		request.By, names = pb.Grouping_GROUPING_LINK, []string{"link", "from", "to"}
	}
	stream, err := o.WatchIterations(ctx, request)
	columns := append(append([]string{"iteration"}, names...), "messages", "bytes")
	if err == nil && c.csv {
		_, err = to.Write(sheet.New(columns...).Bytes())
	}
	for err == nil {
		var response *pb.WatchIterationsResponse
		response, err = stream.Recv()
		for _, it := range response.GetIterations() {
			if err == nil {
				err = c.writeItems(to, columns, it)
			}
		}
	}
	if errors.Is(err, io.EOF) || c.follow && ctx.Err() != nil {
		return nil
	}
	return err
}

func (c *counter) writeItems(to io.Writer, columns []string, it *pb.IterationTraffic) error {
	rows := make([][]any, len(it.Items))
	for i, item := range it.Items {
		rows[i] = []any{it.Iteration}
		for n := range len(columns) - 3 {
			rows[i] = append(rows[i], append(item.Names, "", "", "")[n])
		}
		rows[i] = append(rows[i], item.Messages, item.Bytes)
	}
	objects, table, csv := layOut(columns, rows)
	switch {
	case c.csv:
		_, err := to.Write(csv[len(sheet.New(columns...).Bytes()):])
		return err
	case c.json:
		for _, object := range objects {
			if err := json.NewEncoder(to).Encode(object); err != nil {
				return err
			}
		}
		return nil
	default:
		_, err := io.WriteString(to, display.Table(len(columns)-2, table)+"\n")
		return err
	}
}
