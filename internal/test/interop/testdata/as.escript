#!/usr/bin/env escript
%% An AS on Erlang/OTP's diameter.
%%
%%   escript as.escript DICTIONARY PORT...
%%
%% It keeps a link to each loopback port, and reads requests from standard input, each a
%% term such as {'UDR', #{'Data-Reference' => [0], ...}}. It prints a line for each link
%% that comes up or goes down, and for each message: its name, its decode errors, its AVPs.
-module(as).
-mode(compile).
-export([main/1, peer_up/3, peer_down/3, pick_peer/4, prepare_request/3, prepare_retransmit/3,
         handle_answer/4, handle_error/4, handle_request/3]).

-include_lib("diameter/include/diameter.hrl").

-define(HOST, "as.ims.example").
-define(REALM, "ims.example").
-define(SH, #{'Vendor-Id' => 10415, 'Auth-Application-Id' => [16777217]}).

-type packet() :: #diameter_packet{}.
-type peer() :: {diameter:peer_ref(), #diameter_caps{}}.

-spec main([string()]) -> ok.
main([Dictionary | Ports]) ->
    {ok, [Forms]} = diameter_make:codec(Dictionary, [return, forms]),
    {ok, Module, Beam} = compile:forms(Forms),
    {module, Module} = code:load_binary(Module, Dictionary, Beam),
    ok = diameter:start(),
    ok = diameter:start_service(as, [
        {'Origin-Host', ?HOST}, {'Origin-Realm', ?REALM}, {'Vendor-Id', 0}, {'Product-Name', "OTP"},
        {'Supported-Vendor-Id', [10415]},
        {'Vendor-Specific-Application-Id', [maps:to_list(?SH)]},
        {decode_format, map}, {string_decode, false}, {strict_arities, true}, {strict_mbit, true},
        {application, [{alias, base}, {dictionary, diameter_gen_base_rfc6733}, {module, diameter_callback}]},
        {application, [{alias, sh}, {dictionary, Module}, {module, ?MODULE},
                       {answer_errors, callback}, {request_errors, callback}]}]),
    lists:foreach(fun connect/1, Ports),
    serve(io:read("")).

-spec connect(string()) -> {ok, diameter:transport_ref()}.
connect(Port) ->
    {ok, _} = diameter:add_transport(as, {connect, [
        {transport_module, diameter_tcp},
        {transport_config, [{raddr, {127, 0, 0, 1}}, {rport, list_to_integer(Port)}]},
        %% A peer that returns is dialled soon and trusted at once.
        {connect_timer, 200}, {watchdog_timer, {erlang, abs, [1000]}}, {watchdog_config, [{okay, 0}, {suspect, 0}]}]}).

-spec serve({ok, {atom(), map()}} | eof) -> ok.
serve(eof) ->
    diameter:stop_service(as);
serve({ok, {Name, AVPs}}) ->
    Request = (common())#{
        'Session-Id' => diameter:session_id(?HOST), 'Destination-Realm' => ?REALM,
        'Supported-Features' => [#{'Vendor-Id' => 10415, 'Feature-List-ID' => 1, 'Feature-List' => 3}]},
    case diameter:call(as, sh, [Name | maps:merge(Request, AVPs)], [{timeout, 30000}]) of
        ok -> ok;
        Failure -> io:format("nothing errors=~0p~n", [Failure])
    end,
    serve(io:read("")).

-spec common() -> map().
common() ->
    #{'Vendor-Specific-Application-Id' => ?SH, 'Auth-Session-State' => 1, 'Origin-Host' => ?HOST, 'Origin-Realm' => ?REALM}.

-spec report(packet()) -> ok.
report(#diameter_packet{msg = [Name | AVPs], errors = Errors}) ->
    %% Where the grammar has no place for an AVP, OTP keeps it under 'AVP'.
    Stray = [A || Name /= 'answer-message', A <- maps:get('AVP', AVPs, [])],
    io:format("~s errors=~0p ~0p~n", [Name, Errors ++ Stray, AVPs]).

-spec peer_up(as, peer(), State) -> State.
peer_up(_, {_, #diameter_caps{origin_host = {_, Peer}}}, State) -> io:format("up ~s~n", [Peer]), State.

-spec peer_down(as, peer(), State) -> State.
peer_down(_, {_, #diameter_caps{origin_host = {_, Peer}}}, State) -> io:format("down ~s~n", [Peer]), State.

-spec pick_peer([peer()], [peer()], as, term()) -> {ok, peer()}.
pick_peer([Peer | _], _, _, _) -> {ok, Peer}.

-spec prepare_request(packet(), as, peer()) -> {send, packet()}.
prepare_request(Packet, _, _) -> {send, Packet}.

-spec prepare_retransmit(packet(), as, peer()) -> {send, packet()}.
prepare_retransmit(Packet, _, _) -> {send, Packet}.

-spec handle_answer(packet(), term(), as, peer()) -> ok.
handle_answer(Packet, _, _, _) -> report(Packet).

-spec handle_error(term(), term(), as, peer()) -> {error, term()}.
handle_error(Reason, _, _, _) -> {error, Reason}.

-spec handle_request(packet(), as, peer()) -> {reply, nonempty_improper_list('PNA', map())}.
handle_request(#diameter_packet{msg = ['PNR' | #{'Session-Id' := Session}]} = Packet, _, _) ->
    report(Packet),
    {reply, ['PNA' | (common())#{'Session-Id' => Session, 'Result-Code' => [2001]}]}.
