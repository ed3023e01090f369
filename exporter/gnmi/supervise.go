package gnmi

import (
	"time"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/base/panics"
)

// supervise runs serve, and ends the RPC if one send takes longer than the limit.
// Only the handler's return frees a blocked send, so serve has a goroutine of its
// own. Its panic is raised again here, where an interceptor can catch it.
func (st *stream) supervise(serve func() error) error {
	ended := make(chan error, 1)
	go func() {
		if caught := panics.Catch(func() { ended <- serve() }); caught != nil {
			st.fail(caught)
		}
	}()
	// Looking now and then spares each message a timer and a reading of the clock.
	const looks = 8
	ticker := time.NewTicker(max(time.Millisecond, st.limits.SendTimeout/looks))
	defer ticker.Stop()
	seen, since := st.sendEdges.Load(), time.Now()
	for {
		select {
		case err := <-ended:
			return err
		case caught := <-st.bugs:
			panic(caught)
		case <-ticker.C:
			if edges := st.sendEdges.Load(); edges != seen {
				seen, since = edges, time.Now()
			} else if edges%2 == 1 && time.Since(since) >= st.limits.SendTimeout {
				return status.Errorf(codes.ResourceExhausted, "the client accepted no message for gnmi.send_timeout (%s)", st.limits.SendTimeout)
			}
		}
	}
}

// fail ends the RPC with a panic that another goroutine caught.
func (st *stream) fail(caught *panics.Error) {
	select {
	case st.bugs <- caught:
	default:
	}
}

func (st *stream) send(reply *gpb.SubscribeResponse) error {
	st.sendEdges.Add(1)
	defer st.sendEdges.Add(1)
	return st.rpc.Send(reply)
}

func (st *stream) isSending() bool { return st.sendEdges.Load()%2 == 1 }
