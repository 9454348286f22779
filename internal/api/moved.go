package api

import (
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/rest"
)

// These names have moved, and go once their users have followed.
type Access = view.Access
type Bar = view.Bar
type Barring = view.Barring
type BarringEdited = view.BarringEdited
type CUGCall = view.CUGCall
type Change = view.Change

const Confirmed = view.Confirmed

type Delivery = view.Delivery
type Difference = view.Difference
type DynamicBar = view.DynamicBar
type Edited = view.Edited
type Group = view.Group
type GroupEdited = view.GroupEdited
type GroupMember = view.GroupMember
type GroupPicture = view.GroupDetail
type GroupSize = view.GroupSummary
type Item = view.Item
type ItemChange = view.ItemChange
type ItemGrants = view.ItemGrants
type ItemSummary = view.ItemSummary
type Link = view.Link
type Member = view.Member
type MemberEdited = view.MemberEdited
type Membership = view.Membership
type NamedList = view.NamedList
type Party = view.Party
type Peer = view.Peer
type PeerChange = view.PeerChange

const Pending = view.Pending

type Picture = view.SubscriberDetail
type Profile = view.Profile
type Program = view.Program
type Push = view.Push
type PushStatus = view.PushStatus
type RequestCount = view.RequestCount
type Rule = view.Rule
type ServiceProfile = view.ServiceProfile
type Services = view.Services

var ServicesOf = view.ServicesOf

type Subscribed = view.Subscribed
type Subscriber = view.Subscriber
type Subscription = view.Subscription
type Topic = view.Topic

const UpToDate = view.UpToDate

type Value = view.Value

var ValuesOf = view.ValuesOf

type Verdict = view.Verdict
type Paging = rest.Paging
type Page[T any] = rest.Page[T]
type Download[In any] = rest.Download[In]
