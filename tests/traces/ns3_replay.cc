// Send a trace over a simulated 1 Gbit/s link, with the settings of docs/writing.md.
// Prints the time in microseconds, and the size on the link, of each packet that arrives.
//
//     ns3_replay FILE MAX_PACKET_SIZE LOOP SECONDS

#include <iostream>
#include <string>

#include "ns3/boolean.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/packet.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/udp-client-server-helper.h"
#include "ns3/uinteger.h"

using namespace ns3;

static void Arrived(Ptr<const Packet> packet)
{
    std::cout << Simulator::Now().GetMicroSeconds() << ' ' << packet->GetSize() << '\n';
}

int main(int, char* argv[])
{
    NodeContainer nodes(2);
    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
    NetDeviceContainer devices = link.Install(nodes);
    InternetStackHelper().Install(nodes);
    auto addresses = Ipv4AddressHelper("192.0.2.0", "255.255.255.0").Assign(devices);
    UdpServerHelper(9).Install(nodes.Get(1));
    devices.Get(1)->TraceConnectWithoutContext("PhyRxEnd", MakeCallback(&Arrived));

    UdpTraceClientHelper client(addresses.GetAddress(1), 9, argv[1]);
    client.SetAttribute("MaxPacketSize", UintegerValue(std::stoi(argv[2])));
    client.SetAttribute("TraceLoop", BooleanValue(std::stoi(argv[3])));
    client.Install(nodes.Get(0));

    Simulator::Stop(Seconds(std::stod(argv[4])));
    Simulator::Run();
    Simulator::Destroy();
}
