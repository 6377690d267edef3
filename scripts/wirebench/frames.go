package main

import (
	"context"
	"errors"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"github.com/ranflow/ranflow/node"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// The usual sizes of a frame's header with its simulated time, and of a parcel's.
const headerBytes, parcelBytes = 12, 7

// framePlan gives, for each process and exchange, the size of its frame to each peer. The master is process 0.
type framePlan [][message.Steps]map[int]int

func (p framePlan) total() (frames, bytes int) {
	for _, steps := range p {
		for _, sizes := range steps {
			for _, size := range sizes {
				frames, bytes = frames+1, bytes+size
			}
		}
	}
	return frames, bytes
}

func (p *framePlan) add(box *message.Mailbox) {
	var steps [message.Steps]map[int]int
	for step, bundles := range box.Out {
		steps[step] = map[int]int{}
		for _, bundle := range bundles {
			peer := int(bundle.To - message.Master)
			steps[step][peer] = max(steps[step][peer], headerBytes) + parcelBytes + bundle.Bytes()
		}
	}
	*p = append(*p, steps)
}

var errFound = errors.New("found")

// finder runs batches in memory until the first joint one, whose frames it notes.
type finder struct {
	*driver.Memory
	plan framePlan
}

func (f *finder) Run(ctx context.Context, batch *driver.Batch) (driver.Answers, error) {
	if batch.Commands[0].GetSlice().GetAir() == pb.Air_AIR_UNSPECIFIED {
		return f.Memory.Run(ctx, batch)
	}
	f.plan.add(batch.Master.Mailbox())
	for _, command := range batch.Commands {
		f.plan.add(node.New(command.Slice, nil).Mailbox())
	}
	return driver.Answers{}, errFound
}

func framesOf(ctx context.Context, sc *scenario.Scenario, profile record.Profile) (framePlan, error) {
	if len(sc.Events) > 0 {
		return nil, errors.New("the scenario must have no events")
	}
	f := &finder{Memory: driver.NewMemory(1)}
	session, err := coordinator.New(sc, coordinator.Config{Settings: record.Settings{Profile: profile}, Fabric: f})
	if err != nil {
		return nil, err
	}
	if _, err := session.Run(ctx); !errors.Is(err, errFound) {
		return nil, errors.Join(err, errors.New("the scenario has no joint iteration"))
	}
	return f.plan, nil
}
