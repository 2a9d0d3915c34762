package main

import "context"

// warmUp sends untimed, because a broker that has just started spends much of a core compiling itself.
func (b *bench) warmUp(ctx context.Context) error {
	sends := max(1, b.sends/5)
	progress("warm-up: %d sends", sends)
	return b.withServer(ctx, func(s *server) error {
		if err := s.apply(ctx, b.campaignsFile(noLimit, 0)); err != nil {
			return err
		}
		if err := b.load(ctx, sends, s.enroll); err != nil {
			return err
		}
		return s.awaitSent(ctx, sends)
	})
}
