"""Walking pcap and pcapng files."""
