package exchange

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gosnmp/gosnmp"

	"github.com/pimgate/pimgate/internal/snmp/usm"
)

const awaitedID = 1 << 24

func waiting(tb testing.TB, version usm.Version) *Call {
	tb.Helper()
	user := usm.User{Name: "monitor", AuthProtocol: "SHA", AuthPassword: "auth-secret", PrivProtocol: "AES", PrivPassword: "priv-secret"}
	c, err := New(nil, Options{Version: version, Community: "hunter2", User: user})
	if err == nil && version == usm.V3 {
		err = c.learn(engine{id: "engine"})
	}
	if err != nil {
		tb.Fatal(err)
	}
	call := c.Call(Request{})
	c.awaited[awaitedID] = sending{call: call}
	return call
}

func FuzzReceive(f *testing.F) {
	for _, version := range []usm.Version{usm.V2c, usm.V3} {
		for _, level := range []gosnmp.SnmpV3MsgFlags{gosnmp.NoAuthNoPriv, gosnmp.AuthNoPriv, gosnmp.AuthPriv} {
			for _, kind := range []gosnmp.PDUType{gosnmp.GetResponse, gosnmp.Report} {
				packet := &gosnmp.SnmpPacket{Version: version, Community: "hunter2", PDUType: kind, RequestID: awaitedID, Variables: []gosnmp.SnmpPDU{
					{Name: string(NotInTimeWindow) + ".0", Type: gosnmp.Integer, Value: 1}, {Name: ".1.3.6.2", Type: gosnmp.Opaque, Value: []byte{}},
				}}
				if version == usm.V3 {
					waiting(f, version).client.secure(packet, Request{})
					packet.MsgFlags = level
				}
				datagram, err := packet.MarshalMsg()
				if err != nil {
					f.Fatal(err)
				}
				f.Add(append(datagram, 0))
			}
		}
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		for _, version := range []usm.Version{usm.V2c, usm.V3} {
			call := waiting(t, version)
			if err := call.client.receive(slices.Clone(datagram)); strings.Contains(fmt.Sprint(err), "hunter2") {
				t.Errorf("the error holds the community: %v", err)
			}
			m, err := split(slices.Clone(datagram))
			if version != usm.V3 || err != nil {
				continue
			}
			if call.Reply != nil && (m.level == gosnmp.NoAuthNoPriv || !call.client.isAuthentic(m)) {
				t.Errorf("a message without a good signature was taken as the reply")
			}
			if m.engine.id == "engine" {
				_, _ = m.decode(&gosnmp.GoSNMP{SecurityParameters: call.client.user}) // An agent can sign anything.
			}
		}
	})
}
