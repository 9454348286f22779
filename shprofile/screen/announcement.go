package screen

import (
	"fmt"

	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/policy"
)

// Announcement returns the recording that the caller hears before the refusal, or "". A Redirect goes before it.
func (v Verdict) Announcement() policy.Recording {
	return v.announcement(v.request.Kind == Outgoing && !v.request.Diverted)
}

// AnnouncementToOthers is Announcement for a caller who may not be the served user, and so must not learn of a reason.
func (v Verdict) AnnouncementToOthers() policy.Recording { return v.announcement(false) }

func (v *Verdict) announcement(toServedUser bool) policy.Recording {
	if v.profile == nil || v.Allowed || v.Unreadable != nil || !v.request.isVoiced() {
		return ""
	}
	switch network := v.profile.network.Announcements; {
	case v.DecidedBy == StageBlocklist:
		return network.Blocklist
	case v.DecidedBy == StageCUG:
		return network.CUG
	case v.SIPStatus == barring.StatusAnonymityDisallowed:
		return network.ACR
	case !toServedUser:
		return network.Incoming
	case v.DecidedBy == StageBarring:
		return network.Barring
	}
	return v.announcingReason().Announce
}

// announcingReason returns that of the first refusing bar whose reason has a recording.
func (v *Verdict) announcingReason() policy.Reason {
	for _, b := range v.Bars {
		if reason := v.profile.reason(b.Reason); reason.Announce != "" {
			return reason
		}
	}
	return policy.Reason{}
}

func (v Verdict) announcementFindings() (findings []string) {
	heard, reason := v.Announcement(), v.announcingReason()
	switch {
	case v.Redirect != "" || !v.request.isVoiced():
		return nil
	case reason.Announce != "" && (v.request.Kind == Incoming || v.request.Diverted):
		findings = append(findings, fmt.Sprintf("the recording of the reason %s is for the subscriber's own calls alone", reason.Key))
	case reason.Announce != "":
		return []string{fmt.Sprintf("the caller first hears %s, the recording of the reason %s", heard.File(), reason.Key)}
	}
	if heard != "" {
		findings = append(findings, fmt.Sprintf("the caller first hears the network's recording %s", heard.File()))
	}
	return findings
}
