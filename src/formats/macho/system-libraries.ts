// The libraries that come with Apple's systems, as a `lib` record names them. An import is known by its folder.
import { nameList } from "../library-names.js";

/** Without `lib` and the extension. */
export const isAppleLibrary = nameList(
  `System System.B apple_nghttp2 archive bsm bz2 c c++ c++abi charset compression cups curl curses dl edit expat ffi
  iconv icucore ldap m ncurses network objc pam pcap proc pthread readline resolv sandbox sasl2 sqlite3 stdc++ util xar
  xml2 xslt z`,
  [/swift[A-Z_]\w*|swift(os|simd|sys_time|unistd)|clang_rt\..+/],
);

/** Without `.framework`. */
export const isAppleFramework = nameList(
  `Accelerate Accessibility Accounts AddressBook AdSupport AGL AppIntents AppKit ApplicationServices
  AppTrackingTransparency ARKit AudioToolbox AudioUnit AuthenticationServices AVFAudio AVFoundation AVKit
  BackgroundTasks CallKit Carbon CFNetwork CloudKit Cocoa ColorSync Combine Contacts CoreAudio CoreAudioKit
  CoreAudioTypes CoreBluetooth CoreData CoreFoundation CoreGraphics CoreHaptics CoreImage CoreLocation CoreMedia
  CoreMediaIO CoreMIDI CoreML CoreMotion CoreNFC CoreServices CoreSpotlight CoreTelephony CoreText CoreTransferable
  CoreVideo CoreWLAN CryptoKit CryptoTokenKit DataDetection DeveloperToolsSupport DeviceCheck DirectoryService
  DiskArbitration EventKit FileProvider ForceFeedback Foundation GameController GameKit GLKit GLUT GSS HealthKit
  Hypervisor ImageIO Intents IOBluetooth IOKit IOSurface JavaScriptCore Kerberos LDAP LocalAuthentication MapKit
  MediaPlayer MediaToolbox MessageUI Metal MetalFX MetalKit MetalPerformanceShaders MetalPerformanceShadersGraph
  MobileCoreServices ModelIO NaturalLanguage Network NetworkExtension OpenAL OpenCL OpenDirectory OpenGL OpenGLES OSLog
  PassKit PDFKit Photos PhotosUI PushKit Quartz QuartzCore QuickLook ReplayKit SafariServices SceneKit ScreenCaptureKit
  Security SecurityFoundation ServiceManagement Speech SpriteKit StoreKit SwiftUI SwiftUICore Symbols
  SystemConfiguration UIKit UniformTypeIdentifiers UserNotifications VideoToolbox Virtualization Vision WatchKit WebKit
  WidgetKit`,
);
