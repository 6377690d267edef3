package main

import (
	"context"
	"fmt"
	"net"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/platform"
	"github.com/ranflow/ranflow/internal/transport/trust"
)

// The default addresses of a coordinator's gRPC services and of its page.
const (
	controlPort, pagePort = "7400", "7401"
	loopback              = "127.0.0.1"
	defaultControl        = loopback + ":" + controlPort
	anyPort               = loopback + ":0"
)

const beyondLoopback = "pass --tls with a credential from 'ranflow certs', or --insecure on a private network"

// access is the flags that say who may reach a process.
type access struct {
	tls      string
	insecure bool
	// offered says that the command has these flags at all.
	offered bool
}

func (a *access) addFlags(cmd *cobra.Command) {
	a.offered = true
	cmd.Flags().StringVar(&a.tls, "tls", "", "use mutual TLS with the credential in this `folder`, from 'ranflow certs'")
	cmd.Flags().BoolVar(&a.insecure, "insecure", false, "allow listening beyond loopback without TLS, for a private network")
	cmd.MarkFlagsMutuallyExclusive("tls", "insecure")
}

// credential is nil without --tls.
func (a *access) credential(identities ...trust.Identity) (*trust.Credential, error) {
	if a.tls == "" {
		return nil, nil //nolint:nilnil // The nil credential is plain text.
	}
	credential, err := trust.Load(a.tls, identities...)
	return credential, badInput(err)
}

// defaultHost is where to listen unless told: everywhere once the user has chosen how that is to be safe.
func (a *access) defaultHost() string {
	if a.tls != "" || a.insecure {
		return ""
	}
	return loopback
}

// listen opens the address that a flag gives.
func (a *access) listen(ctx context.Context, flag, address string) (net.Listener, error) {
	if err := checkAddress(flag, address); err != nil {
		return nil, err
	}
	if !trust.Loopback(address) && a.tls == "" && !a.insecure {
		remedy := "this command stays on loopback, and 'ranflow serve' goes beyond"
		if a.offered {
			remedy = beyondLoopback
		}
		return nil, badInput(fmt.Errorf("%s %s is open to other machines: %s", flag, address, remedy))
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if platform.AddressInUse(err) {
		return nil, fmt.Errorf("%w; choose another with %s", err, flag)
	}
	return listener, err
}

func checkAddress(flag, address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return badInput(fmt.Errorf("%s %q is not HOST:PORT, as in 10.0.0.1:7400 or [fd00::1]:7400", flag, address))
	}
	return nil
}
