package deploy

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/transport/trust"
)

const (
	// partBytes lets a part, in base64, fit the 256 KiB annotation in which 'kubectl apply' repeats each object.
	// That is less than a ConfigMap's 1 MiB and a swarm config's 500 KB.
	partBytes = 180 << 10
	// overlayAddresses is what a swarm's default /24 leaves for tasks, with room for the hosts and for restarts.
	overlayAddresses = 200
)

// part is a piece of the compressed scenario.
type part struct {
	Number, File string
	Data         []byte
}

// credential is a set of TLS files as a container holds it.
type credential struct {
	// Role is coordinator, operator or node. Secret is its name in the engine, and Folder its place under certs/.
	Role, Secret, Folder string
	Files                trust.Files
}

// Mount is the credential's folder in its container.
func (c credential) Mount() string { return "/tls/" + c.Role }

// addCluster adds the files for an engine that spans hosts.
func (d *Deployment) addCluster(sc *scenario.Scenario, l *layout) (err error) {
	if l.Parts, err = split(sc); err != nil {
		return err
	}
	path, host := "/scenario/"+l.Parts[0].File, l.Coordinator.Name
	if l.Target == Kubernetes {
		host = l.Name + "-" + host
		l.setCommands(path, host, "--health=:7402")
	} else {
		l.setCommands(path, host)
	}
	if err := l.certify(host); err != nil {
		return err
	}
	l.setRequests(sc)
	d.add("certs/.gitignore", []byte("*\n"), private)
	if l.Context != "" {
		d.Steps = append(d.Steps, "docker build -t "+l.Image+" "+l.Context)
		d.Warnings = append(d.Warnings, "only this machine will have the image "+l.Image+".\nFor several hosts, push it under a name that they can pull, and deploy with --image.")
	}
	if l.Target == Kubernetes {
		return d.addKubernetes(l, host)
	}
	return d.addSwarm(l)
}

func (d *Deployment) addSwarm(l *layout) error {
	for _, p := range l.All() {
		d.addCredentials(p.Credentials)
	}
	for _, p := range l.Parts {
		d.add("scenario/"+p.File, p.Data, public)
	}
	if d.Containers > overlayAddresses {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%d services may use up the addresses of an overlay network.\n"+
			"Group the nodes with --processes, or create the swarm with --default-addr-pool-mask-length 20.", d.Containers))
	}
	d.Steps = append(d.Steps, "docker stack deploy -c stack.yml "+l.Name,
		fmt.Sprintf("docker exec $(docker ps -qf 'name=%s_%s[.]') ranflow status --wait", l.Name, l.Coordinator.Name), "docker stack rm "+l.Name,
		fmt.Sprintf("docker run --rm -v %s_runs:/runs %s report testbed -o - > report.html", l.Name, l.Image))
	return d.render("stack.yml", "stack.yml", public, l)
}

func (d *Deployment) addCredentials(credentials []credential) {
	for _, c := range credentials {
		for name, data := range c.Files {
			d.add("certs/"+c.Folder+"/"+name, data, private)
		}
	}
}

// split compresses a scenario and cuts it into parts, numbered as 'ranflow serve coordinator' reads them.
func split(sc *scenario.Scenario) (parts []part, err error) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err = packer.Write(sc.JSON())
	if err = errors.Join(err, packer.Close()); err != nil {
		return nil, err
	}
	for data := range slices.Chunk(packed.Bytes(), partBytes) {
		number := fmt.Sprintf("%03d", len(parts))
		parts = append(parts, part{number, "scenario.json.gz." + number, data})
	}
	return parts, nil
}

// certify gives each process a credential of its own, and the coordinator's container an operator's too.
func (l *layout) certify(host string) error {
	authority, err := trust.NewAuthority(trust.DefaultLifetime)
	if err != nil {
		return err
	}
	coordinator, err := authority.Coordinator(host)
	if err != nil {
		return err
	}
	operator, err := authority.Operator()
	if err != nil {
		return err
	}
	l.Authority = fmt.Sprintf("%.8x", sha256.Sum256(operator[trust.AuthorityFile]))
	l.Coordinator.Credentials = []credential{{"coordinator", "coordinator", "coordinator", coordinator}, {"operator", "operator", "operator", operator}}
	for _, node := range l.Nodes {
		files, err := authority.Nodes(node.IDs...)
		if err != nil {
			return err
		}
		node.Credentials = []credential{{"node", "n-" + node.Name, "nodes/" + node.Name, files}}
	}
	for _, p := range l.All() {
		p.Args = append(p.Args, "--tls="+p.Credentials[0].Mount())
	}
	return nil
}

// What a process asks of its host. docs/performance.md has the measurements behind these.
const (
	processMiB, coordinatorMiB = 24, 64
	bytesPerPeer, bytesPerFlow = 128 << 10, 128
	bytesPerLink               = 4 << 10
	nodeMilliCPU, mostMilliCPU = 20, 1000
	coordinatorMilliCPU, mebi  = 200, 1 << 20
)

// setRequests sizes each process by its connections and by the flow variables that it holds.
func (l *layout) setRequests(sc *scenario.Scenario) {
	net := network.Final(sc).Network
	peers := peerCounts(net, l.Nodes)
	for i, node := range l.Nodes {
		arcs := 0
		for _, id := range node.IDs {
			arcs += len(net.In[net.Node(id)]) + len(net.Out[net.Node(id)])
		}
		node.MemoryMiB = processMiB + (peers[i]*bytesPerPeer+arcs*len(sc.Commodities)*bytesPerFlow)/mebi
		// A node's process uses one thread.
		node.MilliCPU = min(nodeMilliCPU*len(node.IDs), mostMilliCPU)
	}
	l.Coordinator.MilliCPU = coordinatorMilliCPU
	l.Coordinator.MemoryMiB = coordinatorMiB + (len(l.Nodes)*bytesPerPeer+(len(net.Arcs)+len(net.Channels))*bytesPerLink)/mebi
}
