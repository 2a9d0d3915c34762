package projections

import (
	"context"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// lookAhead is how far down a lane a read looks, in list order, for contacts at other companies. It also bounds the hops.
const lookAhead = 1000

// hopAgain is how soon hops that found nobody are tried from another company on.
const hopAgain = 5 * time.Minute

// inLaneByCompany selects from the index by company. It takes the columns of [fromLaneReads].
const inLaneByCompany = `
	FROM enrollments e
	WHERE e.workspace = $11 AND e.campaign = l.campaign AND e.action = l.action AND e.account = l.account
	  AND e.priority = l.priority AND e.retry = l.retry AND e.timezone = l.timezone
	  AND e.due_at IS NOT NULL AND NOT e.follow_up AND e.timezone <> ''`

// DueElsewhere is [Reader.Due] for one lane of new contacts, passing over those at some companies. Where
// those fill the head of the lane, it hops from company to company instead, and so never reads their backlog.
func (r Reader) DueElsewhere(
	ctx context.Context, workspace domain.WorkspaceID, laneRead domain.LaneRead, companies []domain.CompanyID, now time.Time, skip []int32,
) ([]domain.QueueEntry, error) {
	laneReads := []domain.LaneRead{laneRead}
	args := append(laneReadColumns.arrays(laneReads), workspace, now, skip, companies)
	entries, err := r.entries(ctx, laneReads, `
		SELECT l.number, due.* FROM `+fromLaneReads+`, LATERAL (
			SELECT * FROM (SELECT `+entryColumns+dueInLane+notSkipped+` ORDER BY e.due_at, e.list_order LIMIT $15) head
			WHERE company <> ALL($14) LIMIT l.size) due`, append(args, lookAhead))
	if err != nil || len(entries) > 0 {
		return entries, err
	}
	due, err := r.CountDue(ctx, workspace, []domain.LaneRead{{Lane: laneRead.Lane, Limit: lookAhead + 1}}, now)
	if err != nil || due[0] <= lookAhead {
		return nil, err
	}
	// If the first companies have nobody due, each minute tries others. Their ids are hashes in hexadecimal.
	for _, first := range []string{"", fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(now.Format(time.RFC822))))} {
		entries, err = r.entries(ctx, laneReads, `
			WITH RECURSIVE l AS (SELECT * FROM `+fromLaneReads+`), companies (company, hops) AS (
				SELECT (SELECT company `+inLaneByCompany+` AND e.company >= $16 ORDER BY company LIMIT 1), 1 FROM l
				UNION ALL
				SELECT (SELECT company `+inLaneByCompany+` AND e.company > c.company ORDER BY company LIMIT 1), c.hops + 1
				FROM companies c, l WHERE c.company IS NOT NULL AND c.hops < $17)
			SELECT l.number, due.* FROM companies c, l, LATERAL (
				SELECT `+entryColumns+inLaneByCompany+notSkipped+` AND e.company = c.company AND e.due_at <= $12
				ORDER BY e.due_at, e.list_order LIMIT l.size) due
			WHERE c.company <> ALL($14) LIMIT $15`, append(args, laneRead.Limit, first, lookAhead+len(companies)))
		if err != nil || len(entries) > 0 {
			break
		}
	}
	return entries, err
}

// hasDueElsewhere is [domain.QueueReader.HasDueElsewhere].
func (r Reader) hasDueElsewhere(
	ctx context.Context, workspace domain.WorkspaceID, lane domain.Lane, companies []domain.CompanyID, now time.Time,
) (found bool, lookAgain time.Time, err error) {
	due, err := r.DueElsewhere(ctx, workspace, domain.LaneRead{Lane: lane, Limit: 1}, companies, now, nil)
	if err != nil || len(due) > 0 {
		return len(due) > 0, lookAgain, err
	}
	laneReads := []domain.LaneRead{{Lane: lane, By: now.AddDate(100, 0, 0)}}
	next, err := one[*time.Time](ctx, r, "a lane's next due time", `
		SELECT (SELECT due_at `+dueInLane+` AND e.due_at > $12 ORDER BY e.due_at LIMIT 1) FROM `+fromLaneReads,
		append(laneReadColumns.arrays(laneReads), workspace, now)...)
	if err != nil || next == nil {
		return false, lookAgain, err
	}
	// Companies with nobody due may have used up the hops.
	return false, domain.Sooner(next.UTC(), now.Add(hopAgain)), nil
}

// Colleagues returns, up to limit, the stops owed to those at a company from which a campaign has had a reply since some time.
func (r Reader) Colleagues(
	ctx context.Context, workspace domain.WorkspaceID, campaigns []domain.CampaignID, since time.Time, limit int, skip []int32,
) ([]domain.ColleagueReplied, error) {
	var (
		stops []domain.ColleagueReplied
		stop  domain.ColleagueReplied
	)
	err := r.each(ctx, "the colleagues of those who replied", `
		SELECT replied.campaign, colleague.contact FROM (
			SELECT DISTINCT campaign, company FROM enrollments
			WHERE workspace = $1 AND campaign = ANY($2) AND replied_at >= $3 AND company <> '') replied, LATERAL (
			SELECT contact FROM enrollments
			WHERE workspace = $1 AND campaign = replied.campaign AND company = replied.company AND company <> ''
			  AND status NOT IN ('finished', 'stopped', 'failed') AND partition <> ALL(coalesce($5::int[], '{}')) LIMIT $4) colleague
		LIMIT $4`,
		[]any{workspace, campaigns, since, limit, skip}, []any{&stop.Campaign, &stop.Contact},
		func() error { stops = append(stops, stop); return nil })
	return stops, err
}

// RepliedCompanies returns those of some companies from which a campaign has had a reply.
func (r Reader) RepliedCompanies(
	ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID, companies []domain.CompanyID,
) ([]domain.CompanyID, error) {
	return all[domain.CompanyID](ctx, r, "the companies that have replied", `
		SELECT DISTINCT company FROM enrollments WHERE workspace = $1 AND campaign = $2 AND company = ANY($3) AND replied_at IS NOT NULL`,
		workspace, campaign, companies)
}

// StoppedWithoutReply returns those at a company whom a colleague's reply has stopped, if the campaign no longer has one from there.
func (r Reader) StoppedWithoutReply(
	ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID, company domain.CompanyID,
) ([]domain.ContactID, error) {
	return all[domain.ContactID](ctx, r, "the colleagues who were stopped", `
		SELECT contact FROM enrollments WHERE workspace = $1 AND campaign = $2 AND company = $3 AND reason = 'company_replied'
		  AND NOT EXISTS (SELECT FROM enrollments WHERE workspace = $1 AND campaign = $2 AND company = $3 AND replied_at IS NOT NULL)`,
		workspace, campaign, company)
}

// ColleagueHasReplied reports whether a campaign has had a reply from a company, other than one contact's.
func (r Reader) ColleagueHasReplied(
	ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID, company domain.CompanyID, of domain.ContactID,
) (bool, error) {
	return one[bool](ctx, r, "a company's replies", `
		SELECT EXISTS (SELECT FROM enrollments
			WHERE workspace = $1 AND campaign = $2 AND company = $3 AND replied_at IS NOT NULL AND contact <> $4)`,
		workspace, campaign, company, of)
}

// RepliersWithoutTraits returns, up to limit, the enrollments of some campaigns that have replied and whose company is not known.
func (r Reader) RepliersWithoutTraits(
	ctx context.Context, workspace domain.WorkspaceID, campaigns []domain.CampaignID, limit int, skip []int32,
) ([]domain.QueueEntry, error) {
	var (
		entries []domain.QueueEntry
		entry   domain.QueueEntry
	)
	err := r.each(ctx, "replies from unknown companies", `
		SELECT campaign, contact FROM enrollments
		WHERE workspace = $1 AND campaign = ANY($2) AND company = '' AND timezone = '' AND replied_at IS NOT NULL
		  AND partition <> ALL(coalesce($4::int[], '{}')) LIMIT $3`,
		[]any{workspace, campaigns, limit, skip}, []any{&entry.Campaign, &entry.Contact},
		func() error { entries = append(entries, entry); return nil })
	return entries, err
}
