package testbed

import (
	"bytes"
	"encoding/binary"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/output/record"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
	"google.golang.org/protobuf/proto"
)

// tap records both directions of all connections that its listeners accept.
type tap struct {
	mu    sync.Mutex
	conns []*tappedConn
}

type tappedListener struct {
	net.Listener
	tap *tap
}

type tappedConn struct {
	net.Conn
	tap           *tap
	read, written []byte
}

func (l tappedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	l.tap.mu.Lock()
	defer l.tap.mu.Unlock()
	l.tap.conns = append(l.tap.conns, &tappedConn{Conn: conn, tap: l.tap})
	return l.tap.conns[len(l.tap.conns)-1], nil
}

func (c *tappedConn) record(to *[]byte, data []byte) {
	c.tap.mu.Lock()
	defer c.tap.mu.Unlock()
	*to = append(*to, data...)
}

func (c *tappedConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.record(&c.read, b[:n])
	return n, err
}

func (c *tappedConn) Write(b []byte) (int, error) {
	c.record(&c.written, b)
	return c.Conn.Write(b)
}

// exchanged lists the gRPC messages of a connection's Exchange streams.
func (c *tappedConn) exchanged() (messages [][]byte) {
	exchanges := map[uint32]bool{}
	for _, direction := range [][]byte{bytes.TrimPrefix(c.read, []byte(http2.ClientPreface)), c.written} {
		framer := http2.NewFramer(nil, bytes.NewReader(direction))
		framer.ReadMetaHeaders = hpack.NewDecoder(4096, nil)
		var data []byte
		for frame, err := framer.ReadFrame(); err == nil; frame, err = framer.ReadFrame() {
			switch frame := frame.(type) {
			case *http2.MetaHeadersFrame:
				exchanges[frame.StreamID] = exchanges[frame.StreamID] || strings.HasSuffix(frame.PseudoValue("path"), "/Exchange")
			case *http2.DataFrame:
				if exchanges[frame.StreamID] {
					data = append(data, frame.Data()...)
				}
			}
		}
		for len(data) > 0 {
			end := 5 + binary.BigEndian.Uint32(data[1:])
			messages, data = append(messages, data[5:end]), data[end:]
		}
	}
	return messages
}

func countOf[M interface {
	proto.Message
	GetValues() []float64
}](messages []M, alone *pb.Parcel) record.Count {
	count := record.Count{Messages: int64(len(messages)), Bytes: int64(proto.Size(alone))}
	for _, m := range messages {
		count.Values += int64(len(m.GetValues()))
	}
	return count
}

func countsOf(p *pb.Parcel) *record.Counts {
	return &record.Counts{
		message.RateReport:     countOf(p.RateReports, &pb.Parcel{RateReports: p.RateReports}),
		message.RateUpdate:     countOf(p.RateUpdates, &pb.Parcel{RateUpdates: p.RateUpdates}),
		message.FlowReport:     countOf(p.FlowReports, &pb.Parcel{FlowReports: p.FlowReports}),
		message.FlowUpdate:     countOf(p.FlowUpdates, &pb.Parcel{FlowUpdates: p.FlowUpdates}),
		message.PrecoderReport: countOf(p.PrecoderReports, &pb.Parcel{PrecoderReports: p.PrecoderReports}),
		message.PrecoderUpdate: countOf(p.PrecoderUpdates, &pb.Parcel{PrecoderUpdates: p.PrecoderUpdates}),
	}
}

func TestTheWireCarriesWhatIsCountedAndOnlyBetweenNeighbours(t *testing.T) {
	sc, wires := campus(), &tap{}
	l := &lab{sc: sc, settings: record.Settings{MaxIterations: 30}, wrap: func(l net.Listener) net.Listener { return tappedListener{l, wires} }}
	want := l.open(t).solve(0).Result.Messages
	want.Sent[message.Control], want.Delivered = record.Count{}, 0

	const master = "the master"
	ends := func(a, b string) [2]string { return [2]string{min(a, b), max(a, b)} }
	neighbours := map[[2]string]bool{}
	for _, link := range sc.Links {
		neighbours[ends(link.From, link.To)] = true
	}
	for _, channel := range sc.Channels {
		neighbours[ends(channel.Station, channel.User)] = true
	}
	for _, commodity := range sc.Commodities {
		neighbours[ends(commodity.From, master)], neighbours[ends(commodity.To, master)] = true, true
	}
	name := func(node int32) string {
		if node == message.Master {
			return master
		}
		return sc.Nodes[node].ID
	}

	wires.mu.Lock()
	defer wires.mu.Unlock()
	var got record.Traffic
	carriers := map[[2]string]*tappedConn{}
	for _, conn := range wires.conns {
		var own [2]string
		for _, data := range conn.exchanged() {
			frame := &pb.Frame{}
			if err := proto.Unmarshal(data, frame); err != nil {
				t.Fatal(err)
			}
			if len(frame.Parcels) > 0 {
				got.Frames, got.WireBytes = got.Frames+1, got.WireBytes+int64(5+len(data))
			}
			for _, parcel := range frame.Parcels {
				pair := ends(name(parcel.From), name(parcel.To))
				if carriers[pair] == nil && own == [2]string{} {
					carriers[pair], own = conn, pair
				}
				if !neighbours[pair] || carriers[pair] != conn {
					t.Fatalf("a message between %v, who are no neighbours or do not have this connection to themselves", pair)
				}
				got.Sent.Add(countsOf(parcel))
			}
		}
	}
	if got != want {
		t.Errorf("the wire carried\n%+v\nand the run counted\n%+v", got, want)
	}
}
